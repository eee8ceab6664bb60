import numpy as np
from numpy.typing import ArrayLike

from ..graph import Port, Stream, stage


@stage(27)
def rescale(x: Stream, centres: ArrayLike, gains: ArrayLike) -> Stream:
    table = np.array([centres, gains], float)
    return Stream("rescale", [Port(x)], x.width, table=table, settings={"centres": table[0], "gains": table[1]})

import numpy as np
from numpy.typing import ArrayLike

from ..graph import Port, Stream, stage


@stage(27)
def rescale(x: Stream, centres: ArrayLike, gains: ArrayLike) -> Stream:
    """(x − centre) · gain for each column."""
    centres, gains = table = np.array([centres, gains], float)
    return Stream("rescale", [Port(x)], width=x.width, table=table, settings={"centres": centres, "gains": gains})

import numpy as np
from numpy.typing import ArrayLike

from ..graph import Port, Stream, stage


@stage(28)
def boxcox(x: Stream, exponents: ArrayLike, shifts: ArrayLike) -> Stream:
    table = np.array([exponents, shifts], float)
    return Stream("boxcox", [Port(x)], x.width, table=table, settings={"exponents": table[0], "shifts": table[1]})

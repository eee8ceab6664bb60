import numpy as np
from numpy.typing import ArrayLike

from ..graph import Port, Stream, stage


@stage(28)
def boxcox(x: Stream, exponents: ArrayLike, shifts: ArrayLike) -> Stream:
    """The Box-Cox transform of |x| + shift, for each column. One whose shift is 0 passes unchanged."""
    exponents, shifts = table = np.array([exponents, shifts], float)
    return Stream("boxcox", [Port(x)], width=x.width, table=table, settings={"exponents": exponents, "shifts": shifts})

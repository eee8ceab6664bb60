import numpy as np
from scipy import special

from ..graph import Array
from .registry import of_windows


@of_windows
def boxcox(x: Array, exponents: Array, shifts: Array) -> Array:
    return np.where(shifts == 0, x, special.boxcox(np.abs(x) + shifts, exponents))

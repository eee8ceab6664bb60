import numpy as np

from ..graph import Array
from .registry import of_windows


@of_windows
def variance(x: Array) -> Array:
    return np.var(x, axis=1, ddof=1)

import numpy as np

from ..graph import Array
from .registry import of_windows


@of_windows
def powers(x: Array) -> Array:
    square = x * x
    return np.column_stack([values.mean(axis=1) for values in (x, square, square * x, square * square, np.abs(x))])

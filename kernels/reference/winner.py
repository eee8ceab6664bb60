import numpy as np

from ..graph import Array
from .registry import of_windows


@of_windows
def winner(x: Array, one_hot: bool) -> Array:
    index = x.argmax(axis=1)
    return np.eye(x.shape[1])[index] if one_hot else index

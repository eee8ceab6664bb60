import numpy as np

from ..graph import Array
from .registry import stateless


@stateless
def convolve(windows: Array, weights: Array, bias: Array, own_frame: int) -> Array:
    is_missing = np.isnan(windows[..., :1])
    sums = np.tensordot(np.where(is_missing, 0, windows), weights, axes=([1, 2], [2, 1])) + bias
    return np.where(is_missing[:, own_frame], np.nan, np.maximum(sums, 0))

import numpy as np

from ..graph import Array
from .registry import stateless


@stateless
def gate(x: Array, mask: Array, level: float, tolerated: int) -> Array:
    """NaN where more than `tolerated` values of the mask reach the level or are missing."""
    spoilt = np.count_nonzero((mask >= level) | np.isnan(mask), axis=1, keepdims=True)
    return np.where(spoilt > tolerated, np.nan, x)

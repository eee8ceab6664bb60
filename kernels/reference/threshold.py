import numpy as np

from ..graph import Array
from .registry import stateless


@stateless
def threshold(x: Array, level: float, inverted: bool) -> Array:
    return np.where(np.isnan(x), np.nan, x <= level if inverted else x > level)

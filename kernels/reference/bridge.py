import numpy as np
from scipy import ndimage

from ..graph import Array
from .registry import stateful


@stateful
def bridge(windows: Array, hop: int) -> Array:
    """A short gap between two known samples becomes the straight line between them."""
    longest = windows.shape[1] - hop
    x = np.concatenate([windows[:, :hop, 0].ravel(), windows[-1, hop:, 0]])
    missing = np.isnan(x)
    gap_of, _ = ndimage.label(missing)
    in_short_gap = missing & (np.bincount(gap_of)[gap_of] <= longest)
    known, wanted = np.flatnonzero(~missing), np.flatnonzero(in_short_gap)
    if len(known):
        x[wanted] = np.interp(wanted, known, x[known], left=np.nan, right=np.nan)
    return x[:-longest]

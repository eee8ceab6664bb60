import numpy as np
from scipy import special

from ..graph import Array
from .maths import zero_or_nan
from .registry import of_windows


@of_windows
def entropy(x: Array, bins: int) -> Array:
    """Shannon entropy of each window's histogram from its minimum to its maximum."""
    low = x.min(axis=1, keepdims=True)
    extent = np.ptp(x, axis=1, keepdims=True)
    bin_of = np.fmin((x - low) * bins / np.where(extent > 0, extent, 1), bins - 1).astype(np.intp)
    # One bincount serves all windows if each has its own range of bins.
    first_bins = bins * np.arange(len(x))[:, None]
    counts = np.bincount((first_bins + bin_of).ravel(), minlength=bins * len(x)).reshape(-1, bins)
    return special.entr(counts / x.shape[1]).sum(axis=1) + zero_or_nan(extent[:, 0])

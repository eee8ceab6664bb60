import numpy as np
from scipy import ndimage

from ..graph import Array
from .registry import stateful


@stateful
def lasting(windows: Array) -> Array:
    """Runs of 1 that are shorter than a window become 0."""
    x = np.concatenate([windows[:, 0, 0], windows[-1, 1:, 0]])
    run_of, _ = ndimage.label(x == 1)
    lengths = np.bincount(run_of)
    too_short = (x == 1) & (lengths[run_of] < windows.shape[1])
    return np.where(too_short, 0, x)[: len(windows)]

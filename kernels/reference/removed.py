import numpy as np

from ..graph import Array
from .registry import stateful


@stateful
def removed(before: Array, after: Array, cells: int) -> Array:
    """Each second's RMS difference, taken as 0 where either is missing, and its number of filled samples."""
    seconds = len(before) // cells
    before, after = (x[: seconds * cells].reshape(seconds, cells * x.shape[1]) for x in (before, after))
    rms_uv = np.sqrt(np.mean(np.nan_to_num(before - after) ** 2, axis=1))
    filled = np.count_nonzero(np.isnan(before) & ~np.isnan(after), axis=1)
    return np.column_stack([rms_uv, filled])

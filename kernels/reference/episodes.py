import numpy as np

from ..graph import Array
from .registry import stateful


@stateful
def episodes(windows: Array, level: float, least_frames: int) -> Array:
    """A frame is in an episode if the latest start lies after the latest end."""
    is_known, is_above = ~np.isnan(windows[..., 0]), windows[..., 0] > level
    first_known, first_above = is_known[:, :least_frames], is_above[:, :least_frames]
    starts = is_above[:, 0] & (first_above == first_known).all(axis=1) & (first_known.mean(axis=1) >= 0.5)
    ends = ~is_above.any(axis=1)
    frames = np.arange(len(windows))
    latest_start, latest_end = (np.maximum.accumulate(np.where(x, frames, -1)) for x in (starts, ends))
    return np.where(latest_start > latest_end, 1, np.where(is_known[:, 0], 0, np.nan))

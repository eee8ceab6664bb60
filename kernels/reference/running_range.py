import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..graph import Array
from ..stages.running_range import BLOCKS
from .registry import stateful


@stateful
def running_range(windows: Array, least_range: float, block: int) -> Array:
    """Low and high are the medians of the extremes of the last blocks of frames that have no gap."""
    x = windows[:, 0]
    is_whole = ~np.isnan(x).any(axis=1)
    whole = x[is_whole]
    blocks = whole[: len(whole) // block * block].reshape(-1, block, x.shape[1])
    whole_before = np.concatenate([[0], np.cumsum(is_whole)[:-1]])

    def typical(extremes: Array, at_first: float) -> Array:
        """For each frame, from the blocks that closed before it."""
        history = np.concatenate([np.full((BLOCKS, x.shape[1]), at_first), extremes])
        return np.median(sliding_window_view(history, BLOCKS, axis=0), axis=2)[whole_before // block]

    low, high = typical(blocks.min(axis=1), at_first=0.0), typical(blocks.max(axis=1), at_first=1.0)
    return (x - low) / np.maximum(high - low, least_range)

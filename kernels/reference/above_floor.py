import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..graph import Array
from .registry import stateful


@stateful
def above_floor(windows: Array, bound: float, slots: int, slot_frames: int) -> Array:
    """The floor is the least of the bound, the last finished slots, and the open slot so far."""
    x = windows.ravel()
    padded = np.pad(x, (0, -len(x) % slot_frames), constant_values=np.nan)
    by_slot = np.fmin(padded, bound).reshape(-1, slot_frames)
    history = np.concatenate([np.full(slots, bound), by_slot.min(axis=1)[:-1]])
    least_finished = sliding_window_view(history, slots).min(axis=1, keepdims=True)
    least_open = np.minimum.accumulate(by_slot, axis=1)
    return x - np.minimum(least_open, least_finished).ravel()[: len(x)]

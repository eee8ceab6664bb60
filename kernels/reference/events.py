"""From levels and probabilities to decisions."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import ndimage

from ..graph import Array
from .registry import of_windows, stateful, stateless


@stateful
def above_floor(windows: Array, bound: float, slots: int, slot_steps: int) -> Array:
    x = windows.ravel()
    held = np.fmin(np.pad(x, (0, -len(x) % slot_steps), constant_values=np.nan), bound).reshape(-1, slot_steps)
    older = sliding_window_view(np.concatenate([np.full(slots, bound), held.min(axis=1)[:-1]]), slots).min(axis=1)
    return x - np.minimum(np.minimum.accumulate(held, axis=1), older[:, None]).ravel()[: len(x)]


@stateless
def threshold(x: Array, level: float, inverted: bool) -> Array:
    return np.where(np.isnan(x), np.nan, (x > level) != inverted)


@stateful
def lasting(windows: Array) -> Array:
    x = np.concatenate([windows[:, 0, 0], windows[-1, 1:, 0]])
    runs, _ = ndimage.label(x == 1)
    return np.where((x == 1) & (np.bincount(runs)[runs] < windows.shape[1]), 0, x)[: len(windows)]


@of_windows
def winner(x: Array, one_hot: bool) -> Array:
    return np.eye(x.shape[1])[x.argmax(axis=1)] if one_hot else x.argmax(axis=1)


@stateful
def above_background(windows: Array, level: float, rate: float) -> Array:
    background, result = 0.0, []
    for probability in windows.ravel().tolist():
        result.append(probability - background)
        if result[-1] <= level:
            background += rate * result[-1]
    return np.array(result)

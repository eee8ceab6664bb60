import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..graph import Array
from ..stages.qrs import INTEGRATION, MARGIN, REACH
from .registry import of_windows


def _apex(before: Array, middle: Array, after: Array) -> Array:
    """Where the parabola through three samples has its top, within ±½ of the middle one."""
    bend = 2 * middle - before - after
    return np.clip(np.where(np.abs(bend) > 1e-9, 0.5 * (after - before) / bend, 0), -0.5, 0.5)


@of_windows
def qrs(x: Array) -> Array:
    """The cell's highest summed squared slope and the place of its R peak, or zeros if a higher is within reach."""
    squared_slopes = (x[:, 2:] - x[:, :-2]) ** 2
    energy = sliding_window_view(squared_slopes, 2 * INTEGRATION + 1, axis=1).sum(axis=2)
    places = np.arange(energy.shape[1]) + INTEGRATION + 1  # of each energy, in the window
    rows = np.arange(len(x))
    top = REACH + energy[:, REACH:-REACH].argmax(axis=1)
    height = energy[rows, top]
    apart = np.abs(places - places[top, None])
    peak = places[np.where(apart <= INTEGRATION, np.abs(x[:, places]), -1).argmax(axis=1)]
    place = peak - MARGIN + _apex(x[rows, peak - 1], x[rows, peak], x[rows, peak + 1])
    rival = np.where(apart <= REACH, energy, 0).max(axis=1)
    return np.column_stack([height, place]) * np.where(height >= rival, 1.0, 0.0)[:, None]

"""Every stage in plain float64 NumPy and SciPy, and the five core kernels as plain functions."""

from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike

from .. import plain
from ..graph import Array
from . import classifiers, events, feature_sets, front, heart, modulation, pooling, segments, windows  # noqa: F401
from .registry import in_chunks
from .run import ReferenceRun

__all__ = ["entropy", "glr_boundaries", "log_amplitude_stats", "nleo", "variance"]


def _over_windows(measure: Callable[[Array], Array], x: ArrayLike, window: int, hop: int, shortest: int) -> Array:
    signal = plain.as_signal(x, np.float64)
    if not plain.window_count(signal.shape[-1], window, hop, shortest):
        return np.empty((*signal.shape[:-1], 0))
    rows = [in_chunks(measure, sliding_window_view(row, window)[::hop]) for row in np.atleast_2d(signal)]
    return rows[0] if signal.ndim == 1 else np.array(rows)


def variance(x: ArrayLike, window: int, hop: int) -> Array:
    return _over_windows(windows.variance, x, window, hop, 2)


def nleo(x: ArrayLike, window: int, hop: int) -> Array:
    return _over_windows(windows.nleo, x, window, hop, 4)


def entropy(x: ArrayLike, window: int, hop: int, bins: int = 16) -> Array:
    return _over_windows(partial(windows.entropy, bins=plain.check_bins(bins)), x, window, hop, 1)


def glr_boundaries(x: ArrayLike, rate_hz: float) -> Array | list[Array]:
    return plain.boundaries(x, rate_hz, ReferenceRun)


def log_amplitude_stats(x: ArrayLike, rate_hz: float) -> Array:
    return plain.minute_statistics(x, rate_hz, ReferenceRun)

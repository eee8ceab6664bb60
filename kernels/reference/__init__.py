"""Every stage in plain float64 NumPy and SciPy, and the five core kernels as plain functions.

The functions take and give what those of the same names in `neoedge.kernels` do.
"""

from collections.abc import Callable
from functools import partial
from importlib import import_module

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike

from .. import plain
from ..graph import STAGES, Array
from .entropy import entropy as _entropy_of_rows
from .nleo import nleo as _nleo_of_rows
from .registry import in_chunks
from .run import ReferenceRun
from .variance import variance as _variance_of_rows

__all__ = ["entropy", "glr_boundaries", "log_amplitude_stats", "nleo", "variance"]

# Importing a stage's module registers its reference. The first import also makes the module an attribute
# of this package, so it has to come before the functions below, three of which share a stage's name.
for _stage in STAGES:
    import_module(f"{__name__}.{_stage}")


def _over_windows(measure: Callable[[Array], Array], x: ArrayLike, window: int, hop: int, shortest: int) -> Array:
    signal = plain.as_signal(x, np.float64)
    if plain.window_count(signal.shape[-1], window, hop, shortest) == 0:
        return np.empty((*signal.shape[:-1], 0))
    results = [in_chunks(measure, sliding_window_view(channel, window)[::hop]) for channel in np.atleast_2d(signal)]
    return results[0] if signal.ndim == 1 else np.array(results)


def variance(x: ArrayLike, window: int, hop: int) -> Array:
    return _over_windows(_variance_of_rows, x, window, hop, shortest=2)


def nleo(x: ArrayLike, window: int, hop: int) -> Array:
    return _over_windows(_nleo_of_rows, x, window, hop, shortest=4)


def entropy(x: ArrayLike, window: int, hop: int, bins: int = 16) -> Array:
    return _over_windows(partial(_entropy_of_rows, bins=plain.check_bins(bins)), x, window, hop, shortest=1)


def glr_boundaries(x: ArrayLike, rate_hz: float, *, filtered: bool = True) -> Array | list[Array]:
    return plain.boundaries(x, rate_hz, ReferenceRun, filtered)


def log_amplitude_stats(x: ArrayLike, rate_hz: float, *, filtered: bool = True) -> Array:
    return plain.minute_statistics(x, rate_hz, ReferenceRun, filtered)

"""The five core kernels as plain functions. `neoedge.kernels.reference` has the same in float64.

`x` is one channel, or a row for each channel. A window that holds a NaN gives NaN.

>>> variance([1, 2, 3, 4, 6, 8], window=3, hop=3).tolist()
[1.0, 4.0]
"""

import numpy as np
from numpy.typing import ArrayLike

from . import builds, plain
from .graph import NUMBERS, Array
from .run import Run

__all__ = ["entropy", "glr_boundaries", "log_amplitude_stats", "nleo", "variance"]


def _over_windows(kind: str, x: ArrayLike, window: int, hop: int, shortest: int, option: int = 0) -> Array:
    signal = plain.as_signal(x, np.float32)
    count = plain.window_count(signal.shape[-1], window, hop, shortest)
    result = np.empty((*signal.shape[:-1], count), np.float32)
    if result.size:
        for channel, out in zip(np.atleast_2d(signal), np.atleast_2d(result), strict=True):
            builds.fastest.over_windows(NUMBERS[kind], channel, window, hop, option, out)
    return result


def variance(x: ArrayLike, window: int, hop: int) -> Array:
    """Variance (divisor N − 1) of each whole window. `window` and `hop` are in samples."""
    return _over_windows("variance", x, window, hop, shortest=2)


def nleo(x: ArrayLike, window: int, hop: int) -> Array:
    """Mean of x[k]·x[k−3] − x[k−1]·x[k−2] in each whole window."""
    return _over_windows("nleo", x, window, hop, shortest=4)


def entropy(x: ArrayLike, window: int, hop: int, bins: int = 16) -> Array:
    """Shannon entropy, in nats, of each whole window's histogram from its minimum to its maximum."""
    return _over_windows("entropy", x, window, hop, shortest=1, option=plain.check_bins(bins))


def glr_boundaries(x: ArrayLike, rate_hz: float, *, filtered: bool = True) -> Array | list[Array]:
    """Sample indices at which the signal's amplitude or spectrum changes; a list for several channels.

    The signal is first resampled to 64 Hz and high-passed at 0.5 Hz, as in `analyze`. With `filtered=False`,
    Wong's equation runs on the samples as they are given."""
    return plain.boundaries(x, rate_hz, Run, filtered)


def log_amplitude_stats(x: ArrayLike, rate_hz: float, *, filtered: bool = True) -> Array:
    """A row for each minute from the tenth on: mean and SD of the log segment amplitude over ten minutes.

    The signal is first resampled to 64 Hz and high-passed at 0.5 Hz, as in `analyze`. With `filtered=False`,
    Wong's equations run on the samples as they are given, any offset included."""
    return plain.minute_statistics(x, rate_hz, Run, filtered)

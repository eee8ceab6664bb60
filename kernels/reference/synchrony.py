import numpy as np
from scipy import signal

from ..graph import Array
from .maths import known_count, ratio
from .registry import stateless
from .waveform import less_known_mean


@stateless
def synchrony(left: Array, right: Array, longest_lag: int, period_s: float) -> Array:
    """The height and |lag| of the peak of the cross-correlation, if more than half of both sides is there."""
    left, right = left[..., 0], right[..., 0]
    enough = 2 * np.minimum(known_count(left), known_count(right)) > left.shape[1]
    left, right = less_known_mean(left), less_known_mean(right)
    products = signal.fftconvolve(left, right[:, ::-1], axes=1)
    no_lag, lags = left.shape[1] - 1, np.arange(longest_lag + 1)
    either_way = np.maximum(products[:, no_lag + lags], products[:, no_lag - lags])
    height = ratio(either_way.max(axis=1), np.sqrt(np.vecdot(left, left) * np.vecdot(right, right)))
    return np.where(enough[:, None], np.column_stack([height, period_s * either_way.argmax(axis=1)]), np.nan)

import numpy as np

from ..graph import Array
from ..stages.epoch import EPOCH_COLUMNS
from .maths import known_count, ratio
from .registry import stateless
from .waveform import less_known_mean


def _covariance(modulation: Array) -> Array:
    amplitude, frequency = modulation[..., 0], modulation[..., 1]
    count = known_count(amplitude)
    covariance = np.vecdot(less_known_mean(amplitude), less_known_mean(frequency)) / (count - 1)
    return np.where(2 * count > amplitude.shape[1], covariance, np.nan)


def _longest_run(holds: Array) -> Array:
    so_far = np.cumsum(holds, axis=1)
    at_last_break = np.maximum.accumulate(np.where(holds, 0, so_far), axis=1)
    return np.max(so_far - at_last_break, axis=1)


@stateless
def epoch(x: Array, spectrum: Array, powers: Array, bursts: Array, delta_bins: int, bursts_period_s: float) -> Array:
    mean, square, cube, fourth, _ = powers[:, 0].T
    variance = square - mean**2
    features = {
        "covariance": _covariance(x),
        "delta_share": ratio(spectrum[:, 0, :delta_bins].sum(axis=1), spectrum[:, 0].sum(axis=1)),
        "skewness": ratio(cube - 3 * mean * square + 2 * mean**3, variance * np.sqrt(np.abs(variance))),
        "kurtosis": ratio(fourth - 4 * mean * cube + 6 * mean**2 * square - 3 * mean**4, variance**2),
        "longest_interval_s": bursts_period_s * _longest_run(bursts[..., 0] == 0),
    }
    return np.column_stack([features[name] for name in EPOCH_COLUMNS])

"""Navarro's eight features."""

import numpy as np

from ..graph import Array
from ..stages.set8 import BURG_FREQUENCIES_HZ, BURG_SPACING_HZ, SET8
from .entropy import entropy
from .maths import ratio
from .nleo import nleo
from .registry import of_windows
from .variance import variance
from .waveform import less_mean, skewness_and_kurtosis

BURG_ORDER = 15


def burg_power(x: Array, rate_hz: float) -> Array:
    """Band power of each window's Burg model. A floor of 1e-6 of the energy keeps pure tones finite."""
    forward = backward = less_mean(x)
    energy = np.vecdot(forward, forward)
    error = energy / x.shape[1]
    polynomial = np.ones((len(x), 1))
    for _ in range(BURG_ORDER):
        forward, backward = forward[:, 1:], backward[:, :-1]
        both = np.vecdot(forward, forward) + np.vecdot(backward, backward) + 1e-6 * energy
        reflection = ratio(-2 * np.vecdot(forward, backward), both)[:, None]
        forward, backward = forward + reflection * backward, backward + reflection * forward
        polynomial = np.pad(polynomial, ((0, 0), (0, 1)))
        polynomial = polynomial + reflection * polynomial[:, ::-1]
        error = error * (1 - reflection[:, 0] ** 2)
    waves = np.exp(-2j * np.pi * np.outer(np.arange(BURG_ORDER + 1), BURG_FREQUENCIES_HZ) / rate_hz)
    spectrum = ratio(error[:, None], np.abs(polynomial @ waves) ** 2)
    return spectrum.sum(axis=1) * BURG_SPACING_HZ / (rate_hz / 2)


@of_windows
def set8(x: Array, rate_hz: float, burg: bool) -> Array:
    changes = np.abs(np.diff(x, axis=1))
    _, kurtosis = skewness_and_kurtosis(x)
    features = {
        "range": np.ptp(x, axis=1),
        "largest_step": changes.max(axis=1),
        "sd": np.sqrt(variance(x)),
        "kurtosis": kurtosis,
        "nleo": nleo(x),
        "mean_step": changes.mean(axis=1),
        "entropy": entropy(x, bins=16),
        "burg_power": burg_power(x, rate_hz) if burg else np.zeros(len(x)),
    }
    return np.column_stack([features[name] for name in SET8])

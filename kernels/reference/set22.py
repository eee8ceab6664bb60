"""Löfhede's 22 features. A window lasts a second, so a bin is 1 Hz."""

import numpy as np
from scipy import fft

from ..graph import Array
from ..stages.set22 import FILTERS, SET5, SET22
from .entropy import entropy
from .fourier import periodogram, spectral_edge
from .maths import ratio
from .registry import of_windows
from .variance import variance
from .waveform import crossings, less_mean, yule_walker

FLOOR_UV2 = 1e-6  # added to a power before its logarithm is taken


def cepstrum(power: Array) -> Array:
    bins = power.shape[1]
    corners_hz = np.linspace(0, bins - 1, FILTERS + 2)
    triangles = np.array([np.interp(np.arange(bins), corners_hz[k : k + 3], [0, 1, 0]) for k in range(FILTERS)])
    return fft.dct(np.log(power @ triangles.T + FLOOR_UV2), norm="ortho")


@of_windows
def set22(window: Array, samples: int, bins: int, only_five: bool) -> Array:
    x, earlier = window[:, -samples:], window[:, :samples]
    power = periodogram(x)[:, :bins]
    features = {
        "spectral_edge": spectral_edge(power, 0.95),
        "power_3hz": power[:, 3],
        "median_amplitude": np.median(np.abs(x), axis=1),
        "entropy": entropy(x, bins=20),
        "variance": variance(x),
    }
    if only_five:
        return np.column_stack([features[name] for name in SET5])
    height, earlier_height = np.sqrt(power), np.sqrt(periodogram(earlier)[:, :bins])
    _, residual_variance = yule_walker(less_mean(x), order=8)
    features |= {
        "zero_crossings": crossings(x),
        "centroid": ratio(height @ np.arange(bins), height.sum(axis=1)),
        "residual_variance": residual_variance,
        "spectral_flux": np.sum((height - earlier_height) ** 2, axis=1),
        "delta_flux": np.sum((x - earlier) ** 2, axis=1),
        "flatness": np.exp(np.log(power + FLOOR_UV2).mean(axis=1)) / (power.mean(axis=1) + FLOOR_UV2),
        "roll_off": spectral_edge(power, 0.85),
        **{f"cepstrum_{k + 1}": column for k, column in enumerate(cepstrum(power).T)},
    }
    return np.column_stack([features[name] for name in SET22])

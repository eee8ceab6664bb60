"""The power spectrum, and what is read from it. Each row of an array is a window."""

import numpy as np
from scipy import fft, signal

from ..graph import Array
from .maths import ratio


def periodogram(x: Array, fft_size: int | None = None) -> Array:
    """One-sided power with a Hann taper; the bins sum to the variance."""
    fft_size = fft_size or x.shape[1]
    taper = signal.get_window("hann", x.shape[1])
    tapered = (x - x.mean(axis=1, keepdims=True)) * taper
    power = np.abs(fft.rfft(tapered, fft_size)) ** 2 / (fft_size * np.sum(taper**2))
    power[:, 1:-1] *= 2
    return power


def spectral_edge(power: Array, share: float) -> Array:
    """Where the summed power reaches this share, in bins, with each bin's power spread evenly over the bin."""
    summed = np.cumsum(power, axis=1)
    wanted = share * summed[:, -1]
    rows = np.arange(len(power))
    edge_bin = np.argmax(summed >= wanted[:, None], axis=1)
    inside = power[rows, edge_bin]
    return np.maximum(0, edge_bin - 0.5 + ratio(wanted - summed[rows, edge_bin] + inside, inside))

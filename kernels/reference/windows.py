"""Measures of windows, given as the rows of an array."""

import numpy as np
from scipy import fft, signal, special

from ..graph import Array
from .registry import in_chunks, of_windows, ratio, stateful, stateless


@of_windows
def variance(x: Array) -> Array:
    return np.var(x, axis=1, ddof=1)


@of_windows
def nleo(x: Array, absolute: bool = False) -> Array:
    """Non-linear energy (Navarro 2017)."""
    energy = x[:, 3:] * x[:, :-3] - x[:, 2:-1] * x[:, 1:-2]
    return np.mean(np.abs(energy) if absolute else energy, axis=1)


@of_windows
def entropy(x: Array, bins: int) -> Array:
    low, extent = x.min(axis=1, keepdims=True), np.ptp(x, axis=1, keepdims=True)
    index = np.fmin((x - low) * bins / np.where(extent > 0, extent, 1), bins - 1).astype(np.intp)
    counts = np.bincount((index + bins * np.arange(len(x))[:, None]).ravel(), minlength=bins * len(x))
    return special.entr(counts.reshape(-1, bins) / x.shape[1]).sum(axis=1) + 0 * extent[:, 0]


@of_windows
def envelope(x: Array, how: str, gain: float) -> Array:
    if how == "peak-to-peak":
        return gain * np.ptp(x, axis=1)
    return gain * (np.abs(x).max(axis=1) if how == "peak" else np.abs(x).mean(axis=1))


def shape(x: Array) -> tuple[Array, Array]:
    """Skewness and kurtosis along the second axis, of the values that are there; 0 if they are constant."""
    mean = np.nanmean if np.isnan(x).any() else np.mean
    d = x - np.fmax.reduce(x, axis=1, keepdims=True)
    d = d - mean(d, axis=1, keepdims=True)
    square = d * d
    m2 = mean(square, axis=1)
    return ratio(mean(square * d, axis=1), m2**1.5), ratio(mean(square * square, axis=1), m2**2)


def crossings(x: Array) -> Array:
    return np.count_nonzero(np.diff(x < 0, axis=1), axis=1)


def periodogram(x: Array, n: int | None = None) -> Array:
    """One-sided power with a Hann taper; the bins sum to the variance."""
    taper, n = signal.get_window("hann", x.shape[1]), n or x.shape[1]
    power = np.abs(fft.rfft((x - x.mean(axis=1, keepdims=True)) * taper, n)) ** 2 / (n * np.sum(taper**2))
    power[:, 1:-1] *= 2
    return power


def spectral_edge(power: Array, share: float) -> Array:
    """In bins, with each bin's power spread evenly over the bin."""
    summed = np.cumsum(power, axis=1)
    wanted, rows = share * summed[:, -1], np.arange(len(power))
    at = np.argmax(summed >= wanted[:, None], axis=1)
    return np.maximum(0, at - 0.5 + ratio(wanted - summed[rows, at] + power[rows, at], power[rows, at]))


@stateful
def spectrum(x: Array, bins: int, count: int) -> Array:
    power = in_chunks(lambda part: periodogram(part)[:, 1 : bins + 1], x[..., 0])
    power = power[: len(power) // count * count].reshape(-1, count, bins)
    return np.where(3 * np.sum(~np.isnan(power), axis=1) >= count, np.nanmean(power, axis=1), np.nan)


@stateless
def symmetry(left: Array, right: Array) -> Array:
    return ratio(np.abs(left - right), left + right).mean(axis=2)

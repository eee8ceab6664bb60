"""Features of an epoch's spectrum, by Welch's method: Hamming windows of 2 s, one each second, in usable time."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..kernels.graph import Array
from .bands import BIN_HZ, USUAL_EDGES_HZ, Band
from .pieces import MARGIN_S, Piece
from .signals import RATE_HZ

WINDOW = round(RATE_HZ / BIN_HZ)
BINS = round(USUAL_EDGES_HZ[-1] / BIN_HZ) + 1
EDGE_SHARE = 0.95
_HAMMING = np.hamming(WINDOW + 1)[:-1]
# Scaled so that the squares of the bins are their power in µV².
TAPER = (_HAMMING * math.sqrt(2 / WINDOW / np.sum(_HAMMING**2))).astype(np.float32)


@dataclass(frozen=True)
class Windows:
    """The first axis is the epoch, and the second the window within it."""

    transforms: Array
    powers: Array
    is_usable: Array


def windows_of(piece: Piece) -> Windows:
    epochs = len(piece.is_usable)
    eeg = piece.eeg[MARGIN_S * RATE_HZ : -MARGIN_S * RATE_HZ].reshape(epochs, -1)
    windows = sliding_window_view(eeg, WINDOW, axis=1)[:, ::RATE_HZ]
    transforms = np.fft.rfft((windows - windows.mean(axis=2, keepdims=True)) * TAPER)[:, :, :BINS]
    return Windows(
        transforms, transforms.real**2 + transforms.imag**2, piece.is_usable[:, 1:] & piece.is_usable[:, :-1]
    )


def _mean(values: Array, is_usable: Array) -> Array:
    """Over each epoch's usable windows."""
    return (is_usable[:, None].astype(values.dtype) @ values)[:, 0] / is_usable.sum(axis=1, keepdims=True)


def _edge_hz(power: Array, lowest_hz: float) -> Array:
    """With each bin's power spread evenly over the bin."""
    summed = np.cumsum(power, axis=1)
    wanted = EDGE_SHARE * summed[:, -1]
    rows, bins = np.arange(len(power)), np.argmax(summed >= wanted[:, None], axis=1)
    return lowest_hz + BIN_HZ * (bins + 0.5 - (summed[rows, bins] - wanted) / power[rows, bins])


def spectral_features(windows: Windows, bands: Sequence[Band]) -> dict[str, Array]:
    power = _mean(windows.powers, windows.is_usable)
    of_all_bands = power[:, bands[0].bins.start : bands[-1].bins.stop]
    features = {
        "total_power_uv2": of_all_bands.sum(axis=1),
        "spectral_edge_hz": _edge_hz(of_all_bands, bands[0].low_hz),
    }
    for band in bands:
        own = power[:, band.bins]
        total = own.sum(axis=1)
        shares = own / total[:, None]
        logs = np.log(np.maximum(shares, 1e-30))
        features |= {
            f"{band.name}_power_uv2": total,
            f"{band.name}_relative_power": total / features["total_power_uv2"],
            f"{band.name}_flatness": own.shape[1] * np.exp(logs.mean(axis=1)),
            f"{band.name}_entropy": -np.sum(shares * logs, axis=1) / math.log(own.shape[1]),
        }
    return features


def features_between(one: Windows, other: Windows, bands: Sequence[Band]) -> dict[str, Array]:
    """From the windows that are usable on both."""
    is_usable = one.is_usable & other.is_usable
    own_power, other_power = _mean(one.powers, is_usable), _mean(other.powers, is_usable)
    asymmetry = np.abs(own_power - other_power) / (own_power + other_power)
    coherence = np.abs(_mean(one.transforms * other.transforms.conj(), is_usable)) ** 2 / (own_power * other_power)
    features: dict[str, Array] = {}
    for band in bands:
        own = coherence[:, band.bins]
        features |= {
            f"{band.name}_symmetry": asymmetry[:, band.bins].mean(axis=1),
            f"{band.name}_coherence": own.mean(axis=1),
            f"{band.name}_coherence_max": own.max(axis=1),
            f"{band.name}_coherence_max_hz": band.low_hz + BIN_HZ * own.argmax(axis=1) + 0 * own[:, 0],
        }
    return features

"""Ahmed's 55 features of 8 s at 32 Hz."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import special

from ..design import DAUBECHIES_4
from ..graph import Array
from ..stages.set55 import SET55
from .entropy import entropy
from .fourier import periodogram, spectral_edge
from .maths import ratio
from .registry import of_windows
from .variance import variance
from .waveform import crossings, skewness_and_kurtosis, yule_walker

BINS_PER_HZ = 8
HIGHEST_HZ = 12
DIMENSIONS = 10  # of the delay embedding
EMBEDDING_DELAY = 2


def wavelet_energy(x: Array) -> Array:
    """Mean square of the fourth level's details, of those that lie inside the window."""
    low_pass = np.array(DAUBECHIES_4)
    high_pass = low_pass[::-1] * (-1) ** np.arange(len(low_pass))
    for taps in (low_pass, low_pass, low_pass, high_pass):
        x = sliding_window_view(x, len(taps), axis=1)[:, ::2] @ taps
    return np.mean(x**2, axis=1)


def prediction_error(x: Array, order: int) -> Array:
    """Of a model fitted on the first half: its squared error on the second, over that half's energy."""
    half = x.shape[1] // 2
    x = x - x[:, :1]
    x = x - x[:, :half].mean(axis=1, keepdims=True)
    predictor, _ = yule_walker(x[:, :half], order)
    past = sliding_window_view(x[:, half - order : -1], order, axis=1)[..., ::-1]
    miss = x[:, half:] - np.einsum("wko,wo->wk", past, predictor)
    return ratio(np.vecdot(miss, miss), np.vecdot(x[:, half:], x[:, half:]))


def singular_shares(x: Array) -> Array:
    """The delay embedding's singular values over their sum, with a floor of 1e-5 of the energy."""
    embedding = sliding_window_view(x, (DIMENSIONS - 1) * EMBEDDING_DELAY + 1, axis=1)[..., ::EMBEDDING_DELAY]
    values = np.linalg.svd(embedding, compute_uv=False)
    values = np.sqrt(np.maximum(ratio(values**2, np.vecdot(x, x)[:, None]), 1e-5))
    return values / values.sum(axis=1, keepdims=True)


def _spectral_features(x: Array) -> dict[str, Array]:
    power = periodogram(x)[:, : HIGHEST_HZ * BINS_PER_HZ]
    total = power.sum(axis=1)
    bands = sliding_window_view(power, 2 * BINS_PER_HZ, axis=1)[:, ::BINS_PER_HZ].sum(axis=2).T
    return {
        "total_power": total,
        "peak_frequency": power.argmax(axis=1) / BINS_PER_HZ,
        **{f"edge_{percent}": spectral_edge(power, percent / 100) / BINS_PER_HZ for percent in (80, 90, 95)},
        **{f"power_{low}_{low + 2}hz": band for low, band in enumerate(bands)},
        **{f"share_{low}_{low + 2}hz": ratio(band, total) for low, band in enumerate(bands)},
        "spectral_entropy": special.entr(ratio(power, total[:, None])).sum(axis=1),
    }


@of_windows
def set55(x: Array) -> Array:
    d1, d2 = np.diff(x, axis=1), np.diff(x, 2, axis=1)  # the first and second differences
    activity, variance_d1, variance_d2 = variance(x), variance(d1), variance(d2)
    mobility = np.sqrt(ratio(variance_d1, activity))
    skewness, kurtosis = skewness_and_kurtosis(x)
    shares = singular_shares(x)
    features = {
        **_spectral_features(x),
        "wavelet_energy": wavelet_energy(x),
        "line_length": np.abs(d1).sum(axis=1),
        "extrema": np.count_nonzero(d1[:, 1:] * d1[:, :-1] < 0, axis=1),
        "rms": np.sqrt(np.mean(x**2, axis=1)),
        "activity": activity,
        "mobility": mobility,
        "complexity": ratio(np.sqrt(ratio(variance_d2, variance_d1)), mobility),
        "zero_crossings": crossings(x),
        "zero_crossings_d1": crossings(d1),
        "zero_crossings_d2": crossings(d2),
        **{f"ar_error_{order}": prediction_error(x, order) for order in range(1, 10)},
        "skewness": skewness,
        "kurtosis": kurtosis,
        "teager_energy": np.mean(x[:, 1:-1] ** 2 - x[:, :-2] * x[:, 2:], axis=1),
        "variance_d1": variance_d1,
        "variance_d2": variance_d2,
        "entropy": entropy(x, bins=16),
        "svd_entropy": special.entr(shares).sum(axis=1),
        "fisher_information": np.sum(np.diff(shares, axis=1) ** 2 / shares[:, :-1], axis=1),
    }
    return np.column_stack([features[name] for name in SET55])

"""The sets of 8 (Navarro), 22 (Löfhede) and 55 (Ahmed) features."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft, special

from ..design import DAUBECHIES_4
from ..graph import Array
from .registry import of_windows, ratio
from .windows import crossings, entropy, nleo, periodogram, shape, spectral_edge, variance


def _centred(x: Array) -> Array:
    x = x - x[:, :1]
    return x - x.mean(axis=1, keepdims=True)


def burg_power(x: Array, rate_hz: float, order: int = 15) -> Array:
    """From 0.5 to 3 Hz in steps of 0.25 Hz. A floor of 1e-6 of the energy keeps pure tones finite."""
    forward = backward = _centred(x)
    energy = np.vecdot(forward, forward)
    error, polynomial = energy / x.shape[1], np.ones((len(x), 1))
    for _ in range(order):
        forward, backward = forward[:, 1:], backward[:, :-1]
        both = np.vecdot(forward, forward) + np.vecdot(backward, backward) + 1e-6 * energy
        k = ratio(-2 * np.vecdot(forward, backward), both)[:, None]
        forward, backward = forward + k * backward, backward + k * forward
        polynomial = np.pad(polynomial, ((0, 0), (0, 1)))
        polynomial = polynomial + k * polynomial[:, ::-1]
        error = error * (1 - k[:, 0] ** 2)
    waves = np.exp(-2j * np.pi * np.outer(np.arange(order + 1), np.linspace(0.5, 3, 11)) / rate_hz)
    return ratio(error[:, None], np.abs(polynomial @ waves) ** 2).sum(axis=1) * 0.25 / (rate_hz / 2)


@of_windows
def set8(x: Array, rate_hz: float, burg: bool) -> Array:
    steps = np.abs(np.diff(x, axis=1))
    power = burg_power(x, rate_hz) if burg else np.zeros(len(x))
    sd, kurtosis = np.sqrt(variance(x)), shape(x)[1]
    return np.column_stack(
        [np.ptp(x, axis=1), steps.max(axis=1), sd, kurtosis, nleo(x), steps.mean(axis=1), entropy(x, 16), power]
    )


def yule_walker(centred: Array, order: int) -> tuple[Array, Array]:
    """Predictor and error variance, from biased autocovariances with 0.1 % of white noise."""
    n = centred.shape[1]
    r = np.column_stack([np.vecdot(centred[:, : n - lag], centred[:, lag:]) / n for lag in range(order + 1)])
    r[:, 0] = r[:, 0] * 1.001 + 1e-30
    lags = np.abs(np.subtract.outer(np.arange(order), np.arange(order)))
    predictor = np.linalg.solve(r[:, lags], r[:, 1:, None])[..., 0]
    return predictor, r[:, 0] - np.vecdot(predictor, r[:, 1:])


@of_windows
def set22(window: Array, n: int, bins: int, only_five: bool) -> Array:
    x, before = window[:, -n:], window[:, :n]
    power = periodogram(x)[:, :bins]
    five = [spectral_edge(power, 0.95), power[:, 3], np.median(np.abs(x), axis=1), entropy(x, 20), variance(x)]
    if only_five:
        return np.column_stack(five)
    height, corners_hz = np.sqrt(power), np.linspace(0, bins - 1, 12)
    triangles = np.array([np.interp(np.arange(bins), corners_hz[k : k + 3], [0, 1, 0]) for k in range(10)])
    return np.column_stack(
        [
            *five,
            crossings(x),
            ratio(height @ np.arange(bins), height.sum(axis=1)),
            yule_walker(_centred(x), 8)[1],
            np.sum((height - np.sqrt(periodogram(before)[:, :bins])) ** 2, axis=1),
            np.sum((x - before) ** 2, axis=1),
            np.exp(np.log(power + 1e-6).mean(axis=1)) / (power.mean(axis=1) + 1e-6),
            spectral_edge(power, 0.85),
            fft.dct(np.log(power @ triangles.T + 1e-6), norm="ortho"),
        ]
    )


def wavelet_energy(x: Array) -> Array:
    low = np.array(DAUBECHIES_4)
    for taps in (low, low, low, low[::-1] * (-1) ** np.arange(8)):
        x = sliding_window_view(x, 8, axis=1)[:, ::2] @ taps
    return np.mean(x**2, axis=1)


def prediction_error(x: Array, order: int) -> Array:
    half = x.shape[1] // 2
    x = x - x[:, :1]
    x = x - x[:, :half].mean(axis=1, keepdims=True)
    past = sliding_window_view(x[:, half - order : -1], order, axis=1)[..., ::-1]
    miss = x[:, half:] - np.einsum("wko,wo->wk", past, yule_walker(x[:, :half], order)[0])
    return ratio(np.vecdot(miss, miss), np.vecdot(x[:, half:], x[:, half:]))


def singular_shares(x: Array) -> Array:
    """Of an embedding of 10 dimensions, 2 samples apart, with a floor of 1e-5 of the energy."""
    values = np.linalg.svd(sliding_window_view(x, 19, axis=1)[..., ::2], compute_uv=False)
    values = np.sqrt(np.maximum(ratio(values**2, np.vecdot(x, x)[:, None]), 1e-5))
    return values / values.sum(axis=1, keepdims=True)


@of_windows
def set55(x: Array) -> Array:
    power = periodogram(x)[:, :96]
    total = power.sum(axis=1, keepdims=True)
    bands = sliding_window_view(power, 16, axis=1)[:, ::8].sum(axis=2)
    d1, d2 = np.diff(x, axis=1), np.diff(x, 2, axis=1)
    activity, variance_d1, variance_d2 = variance(x), variance(d1), variance(d2)
    mobility, shares = np.sqrt(ratio(variance_d1, activity)), singular_shares(x)
    return np.column_stack(
        [
            total,
            power.argmax(axis=1) / 8,
            *(spectral_edge(power, share) / 8 for share in (0.8, 0.9, 0.95)),
            bands,
            ratio(bands, total),
            wavelet_energy(x),
            np.abs(d1).sum(axis=1),
            np.count_nonzero(d1[:, 1:] * d1[:, :-1] < 0, axis=1),
            np.sqrt(np.mean(x**2, axis=1)),
            activity,
            mobility,
            ratio(np.sqrt(ratio(variance_d2, variance_d1)), mobility),
            *(crossings(each) for each in (x, d1, d2)),
            *(prediction_error(x, order) for order in range(1, 10)),
            *shape(x),
            np.mean(x[:, 1:-1] ** 2 - x[:, :-2] * x[:, 2:], axis=1),
            variance_d1,
            variance_d2,
            entropy(x, 16),
            special.entr(shares).sum(axis=1),
            np.sum(np.diff(shares, axis=1) ** 2 / shares[:, :-1], axis=1),
            special.entr(ratio(power, total)).sum(axis=1),
        ]
    )

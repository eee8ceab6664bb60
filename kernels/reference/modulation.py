"""Amplitude and frequency modulation, and what Stevenson's grader takes from an epoch."""

import numpy as np
from scipy import signal

from ..graph import Array
from .registry import of_windows, ratio, stateless


@stateless
def analytic(x: Array, filters: Array) -> Array:
    z, slope = filters @ x[..., 0].T
    return np.column_stack([np.abs(z) ** 2, np.imag(np.conj(z) * slope)])


@of_windows
def modulation(x: Array, weights: Array) -> Array:
    power, moment = x[:, 0::2] @ weights, x[:, 1::2] @ weights
    return np.column_stack([np.sqrt(power), moment / (power + 1e-12)])


def _centred(x: Array) -> tuple[Array, Array]:
    return np.nan_to_num(x - np.nanmean(x, axis=1, keepdims=True)), np.sum(~np.isnan(x), axis=1)


@stateless
def epoch(x: Array, spectrum: Array, powers: Array, bursts: Array, delta_bins: int, step_s: float) -> Array:
    (amplitude, count), (frequency, _) = _centred(x[..., 0]), _centred(x[..., 1])
    m1, m2, m3, m4, _ = powers[:, 0].T
    spread, quiet = m2 - m1**2, bursts[..., 0] == 0
    so_far = np.cumsum(quiet, axis=1)
    return np.column_stack(
        [
            np.where(2 * count > x.shape[1], np.vecdot(amplitude, frequency) / (count - 1), np.nan),
            ratio(spectrum[:, 0, :delta_bins].sum(axis=1), spectrum[:, 0].sum(axis=1)),
            ratio(m3 - 3 * m1 * m2 + 2 * m1**3, spread * np.sqrt(np.abs(spread))),
            ratio(m4 - 4 * m1 * m3 + 6 * m1**2 * m2 - 3 * m1**4, spread**2),
            step_s * np.max(so_far - np.maximum.accumulate(np.where(quiet, 0, so_far), axis=1), axis=1),
        ]
    )


@stateless
def synchrony(left: Array, right: Array, lags: int, step_s: float) -> Array:
    (a, count_a), (b, count_b) = _centred(left[..., 0]), _centred(right[..., 0])
    products, middle = signal.fftconvolve(a, b[:, ::-1], axes=1), a.shape[1] - 1
    either_way = np.maximum(products[:, middle + np.arange(lags + 1)], products[:, middle - np.arange(lags + 1)])
    height = ratio(either_way.max(axis=1), np.sqrt(np.vecdot(a, a) * np.vecdot(b, b)))
    enough = 2 * np.minimum(count_a, count_b) > a.shape[1]
    return np.where(enough[:, None], np.column_stack([height, step_s * either_way.argmax(axis=1)]), np.nan)

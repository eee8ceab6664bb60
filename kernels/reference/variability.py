"""Ahmed's twelve features of heart rate variability."""

import numpy as np
from scipy import special

from ..graph import Array
from ..stages.qrs import CELL
from ..stages.variability import FFT_SIZE, HEART12
from .fourier import periodogram
from .maths import ratio
from .registry import stateless
from .waveform import skewness_and_kurtosis

LEAST_COVERED_MS = 42000
VLF_BINS, LF_BINS, HF_BINS = slice(1, 3), slice(3, 13), slice(13, 129)  # of 1/64 Hz
BIN_MS = 1000 / 128  # of the histogram
HISTOGRAM_BINS = 256
LONGEST_MS = 1999
WIDEST_FOOT = 32  # bins


def _tinn_ms(counts: Array) -> float:
    """The base of the triangle that fits the histogram best. Of equally good feet, the nearest counts."""
    padded = np.pad(counts, WIDEST_FOOT)
    mode = WIDEST_FOOT + counts.argmax()
    apart = np.arange(1, WIDEST_FOOT + 1)
    slopes = counts.max() * np.maximum(0, 1 - apart / apart[:, None])  # a row for each foot
    base = 0
    for side in (-1, 1):
        errors = np.sum((padded[mode + side * apart] - slopes) ** 2, axis=1)
        base += int(apart[np.argmax(errors <= errors.min() + 1e-3)])
    return BIN_MS * base


def _poincare_sd(combined_ms: Array) -> float:
    return np.nan_to_num(np.nanstd(combined_ms, ddof=1)) / np.sqrt(2)


def _minute(cells: Array) -> list[float]:
    _, all_intervals_ms, _ = cells.T
    clean = np.flatnonzero(all_intervals_ms > 0)
    places, intervals_ms, previous_ms = cells[clean].T
    if intervals_ms.sum() < LEAST_COVERED_MS:
        return [np.nan] * len(HEART12)
    even_series = np.interp(np.arange(len(cells)), clean + places / CELL, intervals_ms)
    (power,) = periodogram(even_series[None], FFT_SIZE)
    counts = np.bincount((intervals_ms[intervals_ms < LONGEST_MS] / BIN_MS).astype(int), minlength=HISTOGRAM_BINS)
    (skewness,), (kurtosis,) = skewness_and_kurtosis(intervals_ms[None])
    features = {
        "vlf": power[VLF_BINS].sum(),
        "lf": power[LF_BINS].sum(),
        "hf": power[HF_BINS].sum(),
        "lf_over_hf": float(ratio(power[LF_BINS].sum(), power[HF_BINS].sum())),
        "mean": intervals_ms.mean(),
        "sd": intervals_ms.std(ddof=1),
        "tinn": _tinn_ms(counts),
        "skewness": skewness,
        "kurtosis": kurtosis,
        "entropy": special.entr(counts / len(clean)).sum(),
        "sd1": _poincare_sd(intervals_ms - previous_ms),
        "sd2": _poincare_sd(intervals_ms + previous_ms),
    }
    return [features[name] for name in HEART12]


@stateless
def variability(x: Array) -> Array:
    return np.array([_minute(cells) for cells in x])

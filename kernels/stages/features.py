"""Stages that describe a window of signal."""

from collections.abc import Sequence

import numpy as np

from .. import design
from ..graph import Port, Stream, centred, stage

GLR_RATE_HZ = 64
GLR_CELL = 8
ENVELOPES = ("peak", "peak-to-peak", "rectified-mean")

SET8 = ("range", "largest_step", "sd", "kurtosis", "nleo", "mean_step", "entropy", "burg_power")
SET5 = ("spectral_edge", "power_3hz", "median_amplitude", "entropy", "variance")
SET22 = (
    *SET5, "zero_crossings", "centroid", "residual_variance", "spectral_flux", "delta_flux", "flatness", "roll_off",
    *(f"cepstrum_{k}" for k in range(1, 11)),
)  # fmt: skip
SET55 = (
    "total_power", "peak_frequency", "edge_80", "edge_90", "edge_95",
    *(f"power_{k}_{k + 2}hz" for k in range(11)), *(f"share_{k}_{k + 2}hz" for k in range(11)),
    "wavelet_energy", "line_length", "extrema", "rms", "activity", "mobility", "complexity",
    "zero_crossings", "zero_crossings_d1", "zero_crossings_d2", *(f"ar_error_{k}" for k in range(1, 10)),
    "skewness", "kurtosis", "teager_energy", "variance_d1", "variance_d2",
    "entropy", "svd_entropy", "fisher_information", "spectral_entropy",
)  # fmt: skip
HEART12 = ("vlf", "lf", "hf", "lf_over_hf", "mean", "sd", "tinn", "skewness", "kurtosis", "entropy", "sd1", "sd2")


def _windows(x: Stream, window_s: float, hop_s: float) -> list[Port]:
    return [centred(x, x.frames(window_s), x.frames(hop_s))]


@stage(7)
def variance(x: Stream, window_s: float, hop_s: float) -> Stream:
    return Stream("variance", _windows(x, window_s, hop_s))


@stage(8)
def nleo(x: Stream, window_s: float, hop_s: float, absolute: bool = False) -> Stream:
    return Stream("nleo", _windows(x, window_s, hop_s), 1, [absolute], settings={"absolute": absolute})


@stage(9)
def entropy(x: Stream, window_s: float, hop_s: float, bins: int = 16) -> Stream:
    return Stream("entropy", _windows(x, window_s, hop_s), 1, [bins], settings={"bins": bins})


@stage(10)
def glr_sums(x: Stream) -> Stream:
    return Stream("glr_sums", [Port(x, GLR_CELL + 4, GLR_CELL, 4)], 16)


@stage(11)
def glr(x: Stream, threshold: float = 30.0) -> Stream:
    return Stream("glr", [Port(x, 12)], 3, table=[threshold], settings={"threshold": threshold})


@stage(12)
def log_amplitude(x: Stream) -> Stream:
    return Stream("log_amplitude", [Port(x)], 2, every=480, waits=241)


@stage(13)
def envelope(x: Stream, how: str, window_s: float, gain: float = 1.0) -> Stream:
    ports = _windows(x, window_s, window_s)
    return Stream("envelope", ports, 1, [ENVELOPES.index(how)], [gain], {"how": how, "gain": gain})


@stage(22)
def spectrum(x: Stream, period_s: float, high_hz: float, window_s: float = 2.0) -> Stream:
    """Mean power up to `high_hz` for each period, from windows that overlap by half."""
    n, bins, count = x.frames(window_s), round(high_hz * window_s), round(2 * period_s / window_s)
    settings = {"bins": bins, "count": count}
    return Stream("spectrum", [centred(x, n, n // 2)], bins, [count], design.fft_table(n), settings, every=count)


@stage(23)
def symmetry(sides: Sequence[Stream]) -> Stream:
    left, right = sides
    return Stream("symmetry", [Port(left), Port(right)])


@stage(24)
def set8(x: Stream, burg: bool = True) -> Stream:
    turns = np.exp(2j * np.pi * np.linspace(0.5, 3.0, 11) / x.rate_hz)
    table = [*turns.view(np.float64), 0.25 / (x.rate_hz / 2)]
    return Stream("set8", _windows(x, 1, 0.25), 8, [not burg], table, {"rate_hz": x.rate_hz, "burg": burg})


@stage(25)
def set22(x: Stream, high_hz: int, only_five: bool = False) -> Stream:
    n, hop, bins = x.frames(1), x.frames(0.25), high_hz + 1
    settings = {"n": n, "bins": bins, "only_five": only_five}
    if only_five:
        return Stream("set22", [centred(x, n, hop)], 5, [n, bins], design.fft_table(n), settings)
    spacing = high_hz / 11
    triangles = np.maximum(0, 1 - np.abs(np.arange(bins) / spacing - np.arange(1, 11)[:, None]))
    cosines = np.sqrt(0.2) * np.cos(np.pi * np.outer(np.arange(10), np.arange(10) + 0.5) / 10)
    cosines[0] /= np.sqrt(2)
    table = np.concatenate([design.fft_table(n), triangles.ravel(), cosines.ravel()])
    return Stream("set22", [Port(x, n + hop, hop, (n + hop) // 2)], 22, [n, bins], table, settings)


@stage(26)
def set55(x: Stream) -> Stream:
    return Stream("set55", [centred(x, 256, 128)], 55, table=[*design.fft_table(256), *design.DAUBECHIES_4])


@stage(41)
def analytic(x: Stream, low_hz: float, high_hz: float = 26.0) -> Stream:
    """At half the rate of `x`: what that folds over lies above the band that smoothing keeps."""
    taps = 8 * round(x.rate_hz * min(4.0, max(1.5, 2.5 / low_hz)) / 8)
    filters = design.analytic_filters(low_hz, high_hz, x.rate_hz, taps)
    table = [filters[0].real, filters[0].imag, filters[1].real, filters[1].imag]
    return Stream("analytic", [Port(x, taps, 2, taps // 2 - 1)], 2, table=table, settings={"filters": filters})


@stage(42)
def modulation(x: Stream) -> Stream:
    n, hop = x.frames(1) + 1, x.frames(0.125)
    weights = np.hamming(n) / np.hamming(n).sum()
    return Stream("modulation", [Port(x, n, hop, (n - hop) // 2)], 2, table=weights, settings={"weights": weights})


@stage(43)
def epoch(x: Stream, mean_spectrum: Stream, mean_powers: Stream, bursts: Stream, epoch_s: float) -> Stream:
    delta_bins, step_s = 8, float(bursts.period_s)  # to 4 Hz, in bins of 0.5 Hz
    ports = [*_windows(x, epoch_s, epoch_s / 2), Port(mean_spectrum), Port(mean_powers)]
    ports += _windows(bursts, epoch_s, epoch_s / 2)
    return Stream("epoch", ports, 5, [delta_bins], [step_s], {"delta_bins": delta_bins, "step_s": step_s})


@stage(44)
def synchrony(sides: Sequence[Stream], epoch_s: float, reach_s: float = 2.0) -> Stream:
    ports = [port for side in sides for port in _windows(side, epoch_s, epoch_s / 2)]
    lags, step_s = sides[0].frames(reach_s), float(sides[0].period_s)
    return Stream("synchrony", ports, 2, [lags], [step_s], {"lags": lags, "step_s": step_s})


@stage(45)
def qrs(x: Stream) -> Stream:
    return Stream("qrs", [centred(x, 134, 32)], 2)


@stage(46)
def beats(x: Stream) -> Stream:
    return Stream("beats", [Port(x, 16)], 3)


@stage(47)
def variability(x: Stream) -> Stream:
    return Stream("variability", [centred(x, 480, 240)], 12, table=design.fft_table(512, 480))

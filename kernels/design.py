"""Filter and FFT tables, in NumPy alone: importing SciPy would cost a monitor a second and 100 MB.

A filter is a list of analogue sections (numerator, denominator), with s scaled so that the
bilinear transform is s = (z − 1) / (z + 1). The tests hold every design against SciPy's.
"""

import cmath
import math
from collections.abc import Sequence
from functools import lru_cache
from itertools import zip_longest

import numpy as np

from .graph import Array

Section = tuple[Sequence[float], Sequence[float]]
OCTET = 8  # samples that a filter takes at a time, and the multiple to which FIR filters are rounded
KAISER_BETA = 6.0

# The elliptic prototype of order 6 with 1 dB of ripple and 80 dB down: zero, pole and Q of each section.
ELLIPTIC_6 = (
    (6.35563991623413, 0.38622660891552163, 0.7713716689105506),
    (2.4220577852021257, 0.7806152318373681, 2.4332856217736176),
    (1.8430210453644853, 0.9967697887253502, 9.667484617712317),
)
DAUBECHIES_4 = (
    0.2303778133088965, 0.7148465705529157, 0.6308807679298589, -0.027983769416859854,
    -0.18703481171909309, 0.030841381835560764, 0.0328830116668852, -0.010597401785069032,
)  # fmt: skip


def warped(frequency_hz: float, rate_hz: float) -> float:
    """The analogue frequency that the bilinear transform takes to this one."""
    return math.tan(math.pi * frequency_hz / rate_hz)


def butterworth(order: int, cut_hz: float, rate_hz: float, high_pass: bool) -> list[Section]:
    w = warped(cut_hz, rate_hz)
    sections: list[Section] = []
    if order % 2:
        sections.append(([1.0, 0.0] if high_pass else [0.0, w], [1.0, w]))
    for pair in range(order // 2):
        damping = 2 * math.sin(math.pi * (2 * pair + 1) / (2 * order))
        top = [1.0, 0.0, 0.0] if high_pass else [0.0, 0.0, w * w]
        sections.append((top, [1.0, damping * w, w * w]))
    return sections


def notch(frequency_hz: float, width_hz: float, rate_hz: float) -> Section:
    w = warped(frequency_hz, rate_hz)
    return [1.0, 0.0, w * w], [1.0, warped(width_hz, rate_hz) * (1 + w * w), w * w]


def elliptic_low_pass(cut_hz: float, rate_hz: float) -> list[Section]:
    w = warped(cut_hz, rate_hz)
    ripple = 10 ** (-1 / 20 / len(ELLIPTIC_6))  # each section takes its share of the 1 dB
    return [
        ([ripple * (pole / zero) ** 2, 0.0, ripple * (pole * w) ** 2], [1.0, pole * w / q, (pole * w) ** 2])
        for zero, pole, q in ELLIPTIC_6
    ]


def gain(sections: Sequence[Section], frequency_hz: float, rate_hz: float) -> float:
    s = 1j * warped(frequency_hz, rate_hz)
    return float(math.prod(abs(np.polyval(top, s) / np.polyval(bottom, s)) for top, bottom in sections))


def aeeg_band(rate_hz: float) -> list[Section]:
    """2 to 15 Hz, rising by 12 dB a decade, with a gain of 1 at 10 Hz."""
    edges = butterworth(3, 2.0, rate_hz, high_pass=True) + butterworth(4, 15.0, rate_hz, high_pass=False)
    zero, pole = warped(4.1, rate_hz), warped(16.0, rate_hz)  # of the section that makes the rise
    scale = 1 / gain([*edges, ([1.0, zero], [1.0, pole])], 10.0, rate_hz)
    return [*edges, ([scale, scale * zero], [1.0, pole])]


def parallel_sections(sections: Sequence[Section]) -> Array:
    """The cascade as a sum: a row for each section of the `biquads` stage, which core/biquads.pxd explains."""
    return _parallel_sections(tuple((tuple(top), tuple(bottom)) for top, bottom in sections))


def _poles_of(bottom: Sequence[float]) -> list[complex]:
    if len(bottom) == 2:
        return [-bottom[1]]
    apart = cmath.sqrt(bottom[1] ** 2 / 4 - bottom[2])
    return [-bottom[1] / 2 + apart, -bottom[1] / 2 - apart]


@lru_cache(64)
def _parallel_sections(sections: Sequence[Section]) -> Array:
    """By partial fractions in z − 1, which is 2s / (1 − s), of the response to the input's changes."""
    poles = [pole for _, bottom in sorted(sections, key=lambda own: -len(own[1])) for pole in _poles_of(bottom)]
    first_top, _ = sections[0]
    if len(poles) > OCTET or first_top[-1] != 0 or len(set(poles)) < len(poles):
        raise ValueError("a filter starts with a high-pass, has an order of at most 8, and has no pole twice")
    fractions = []  # each a residue and its pole
    for s in poles:
        above = math.prod(np.polyval(top, s) for top, _ in sections)
        below = math.prod(s - other for other in poles if other != s)
        fractions.append((above / (below * s * (1 - s)), 2 * s / (1 - s)))
    pairs = zip_longest(fractions[::2], fractions[1::2], fillvalue=(0, 0))
    return np.real([(r + t, -r * q - t * p, -p - q, p * q) for (r, p), (t, q) in pairs])


@lru_cache(64)
def polyphase(up: int, down: int, cut_cycles: float) -> Array:
    """Kaiser-windowed sinc rows, one for each output phase, each of gain 1. The cut is per input sample."""
    taps = OCTET * math.ceil(max(3, 2 * down / up))
    fractions = (np.arange(up)[:, None] * down % up) / up  # how far past an input sample each phase lies
    offsets = np.arange(taps) - (taps // 2 - 1) - fractions
    taper = np.i0(KAISER_BETA * np.sqrt(np.maximum(0, 1 - (2 * offsets / taps) ** 2)))
    rows = np.sinc(2 * cut_cycles * offsets) * taper
    return rows / rows.sum(axis=1, keepdims=True)


@lru_cache(64)
def analytic_filters(low_hz: float, high_hz: float, rate_hz: float, taps: int) -> Array:
    """Complex FIRs for the analytic signal of a band, and for its derivative over 2π.

    Each is the integral of e^(2πift) over the band, taken by Gauss-Legendre quadrature and tapered."""
    time_s = (taps // 2 - 1 - np.arange(taps)) / rate_hz
    nodes, weights = np.polynomial.legendre.leggauss(256)
    frequencies_hz = low_hz + (nodes + 1) / 2 * (high_hz - low_hz)
    waves = np.exp(2j * np.pi * np.outer(time_s, frequencies_hz)) * weights * (high_hz - low_hz) / rate_hz
    taper = np.kaiser(taps + 1, KAISER_BETA)[1:]
    return np.array([waves.sum(axis=1) * taper, waves @ (1j * frequencies_hz) * taper])


def fft_table(n: int, tapered: int | None = None) -> Array:
    """A Hann taper, scaled so that the kernel's bins sum to the variance, then the turns e^(−2πik/n).

    The taper covers the first `tapered` of the n points, or all of them."""
    tapered = tapered or n
    taper = np.zeros(n)
    taper[:tapered] = np.hanning(tapered + 1)[:-1]
    turns = np.exp(-2j * np.pi * np.arange(n // 2) / n)
    return np.concatenate([taper / np.sqrt(2 * n * np.sum(taper**2)), turns.view(np.float64)])

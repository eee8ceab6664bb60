from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from scipy import signal

from ..design import Section
from ..graph import Array
from .registry import stateful


@lru_cache(64)
def _digital(top: tuple[float, ...], bottom: tuple[float, ...]) -> Array:
    row = np.zeros((2, 3))
    numerator, denominator = signal.bilinear(top, bottom, fs=0.5)
    row[0, : len(numerator)] = numerator
    row[1, : len(denominator)] = denominator
    return row.ravel()


def second_order_sections(sections: Sequence[Section]) -> Array:
    """Our analogue sections as SciPy's digital ones."""
    return np.array([_digital(tuple(top), tuple(bottom)) for top, bottom in sections])


def _without_jumps(samples: Array, is_missing: Array) -> Array:
    """Each known stretch is shifted to start where the one before ended, and the first at 0. A gap holds that level."""
    levels = np.empty(len(samples))
    level, done = 0.0, 0
    for start, end in np.flatnonzero(np.diff(is_missing, prepend=True, append=True)).reshape(-1, 2).tolist():
        levels[done:start] = level
        np.subtract(samples[start:end], samples[start] - level, out=levels[start:end])
        level, done = levels[end - 1], end
    levels[done:] = level
    return levels


@stateful
def biquads(x: Array, sections: Sequence[Section]) -> Array:
    """Starts in the steady state of the first sample, and joins the two sides of a gap."""
    samples = x.ravel()
    is_missing = np.isnan(samples)
    filtered = signal.sosfilt(second_order_sections(sections), _without_jumps(samples, is_missing))
    filtered[is_missing] = np.nan
    return filtered

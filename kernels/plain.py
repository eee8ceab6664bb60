"""What the five plain functions share between the native and the reference engine."""

import math
import operator
from collections.abc import Callable
from fractions import Fraction

import numpy as np
from numpy.typing import ArrayLike

from . import design, stages
from .graph import Array, Stream, source
from .program import compile_program
from .run import Run
from .stages.glr_sums import GLR_CELL, GLR_RATE_HZ

MAX_WINDOW = 1 << 22
MAX_BINS = 256


def as_signal(x: ArrayLike, dtype: type) -> Array:
    signal = np.asarray(x)
    if signal.ndim not in (1, 2) or signal.dtype.kind not in "fiub":
        raise ValueError(f"x is {signal.dtype} of shape {signal.shape}; give real samples, or a row for each channel")
    return np.ascontiguousarray(signal, dtype)


def window_count(samples: int, window: int, hop: int, shortest: int) -> int:
    if not shortest <= operator.index(window) <= MAX_WINDOW or not 1 <= operator.index(hop) < 2**28:
        raise ValueError(f"window {window}, hop {hop}: give {shortest} to {MAX_WINDOW} samples, and a hop of 1 or more")
    return max(0, (samples - window) // hop + 1)


def check_bins(bins: int) -> int:
    if not 1 <= operator.index(bins) <= MAX_BINS:
        raise ValueError(f"{bins} bins: give 1 to {MAX_BINS}")
    return bins


def _segments(x: Stream) -> Stream:
    rate_hz = GLR_RATE_HZ
    slow = stages.iir(stages.resample(x, rate_hz), design.butterworth(1, 0.5, rate_hz, high_pass=True))
    return stages.glr(stages.glr_sums(slow))


def _run(signal: Array, rate_hz: float, build: Callable[[Stream], Stream], engine: type[Run]) -> Array:
    if not 16 <= rate_hz <= 16384:
        raise ValueError(f"a rate of {rate_hz} Hz: give 16 to 16384 Hz")
    given = source(0, Fraction(rate_hz).limit_denominator(16))
    return engine(compile_program([given], {"output": build(given)})).whole([signal])["output"]


def boundaries(x: ArrayLike, rate_hz: float, engine: type[Run]) -> Array | list[Array]:
    signal = as_signal(x, np.float32 if engine is Run else np.float64)
    found = [np.flatnonzero(_run(row, rate_hz, _segments, engine)[:, 0]) for row in np.atleast_2d(signal)]
    indices = [np.rint(cells * GLR_CELL * rate_hz / GLR_RATE_HZ).astype(np.int64) for cells in found]
    return indices[0] if signal.ndim == 1 else indices


def minute_statistics(x: ArrayLike, rate_hz: float, engine: type[Run]) -> Array:
    signal = as_signal(x, np.float32 if engine is Run else np.float64)
    rows = [
        _run(row, rate_hz, lambda given: stages.log_amplitude(_segments(given)), engine)
        for row in np.atleast_2d(signal)
    ]
    whole = np.array(rows)[:, 9 : math.floor(signal.shape[-1] / rate_hz / 60)]
    return whole[0] if signal.ndim == 1 else whole

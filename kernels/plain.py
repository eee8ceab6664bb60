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
from .stages.glr import MARK_COLUMNS
from .stages.glr_sums import GLR_CELL, GLR_RATE_HZ
from .stages.log_amplitude import SPAN_MINUTES

MAX_WINDOW = 1 << 22
MAX_HOP = (1 << 28) - 1
MAX_BINS = 256
LOWEST_RATE_HZ = 16
HIGHEST_RATE_HZ = 16384
RATE_DENOMINATOR = 16  # a rate is rounded to a fraction this simple, which keeps the resampler's table small
REAL_KINDS = "fiub"  # NumPy's letters for floats, integers and booleans


def as_signal(x: ArrayLike, dtype: type) -> Array:
    signal = np.asarray(x)
    if signal.ndim not in (1, 2) or signal.dtype.kind not in REAL_KINDS:
        raise ValueError(f"x is {signal.dtype} of shape {signal.shape}; give real samples, or a row for each channel")
    return np.ascontiguousarray(signal, dtype)


def window_count(samples: int, window: int, hop: int, shortest: int) -> int:
    """How many whole windows there are in so many samples."""
    if not shortest <= operator.index(window) <= MAX_WINDOW or not 1 <= operator.index(hop) <= MAX_HOP:
        raise ValueError(f"window {window}, hop {hop}: give {shortest} to {MAX_WINDOW} samples, and a hop of 1 or more")
    return max(0, (samples - window) // hop + 1)


def check_bins(bins: int) -> int:
    if not 1 <= operator.index(bins) <= MAX_BINS:
        raise ValueError(f"{bins} bins: give 1 to {MAX_BINS}")
    return bins


def _marks(x: Stream) -> Stream:
    high_pass = design.butterworth(1, 0.5, GLR_RATE_HZ, high_pass=True)
    filtered = stages.iir(stages.resample(x, GLR_RATE_HZ), high_pass)
    return stages.glr(stages.glr_sums(filtered))


def _log_amplitude(x: Stream) -> Stream:
    return stages.log_amplitude(_marks(x))


def _frames(channel: Array, rate_hz: float, build: Callable[[Stream], Stream], engine: type[Run]) -> Array:
    if not LOWEST_RATE_HZ <= rate_hz <= HIGHEST_RATE_HZ:
        raise ValueError(f"a rate of {rate_hz} Hz: give {LOWEST_RATE_HZ} to {HIGHEST_RATE_HZ} Hz")
    given = source(0, Fraction(rate_hz).limit_denominator(RATE_DENOMINATOR))
    program = compile_program([given], {"output": build(given)})
    return engine(program).whole([channel])["output"]


def boundaries(x: ArrayLike, rate_hz: float, engine: type[Run]) -> Array | list[Array]:
    signal = as_signal(x, engine.dtype)
    by_channel = []
    for channel in np.atleast_2d(signal):
        marks = _frames(channel, rate_hz, _marks, engine)
        cells = np.flatnonzero(marks[:, MARK_COLUMNS.index("is_boundary")])
        by_channel.append(np.rint(cells * GLR_CELL * rate_hz / GLR_RATE_HZ).astype(np.int64))
    return by_channel[0] if signal.ndim == 1 else by_channel


def minute_statistics(x: ArrayLike, rate_hz: float, engine: type[Run]) -> Array:
    signal = as_signal(x, engine.dtype)
    by_channel = np.array([_frames(channel, rate_hz, _log_amplitude, engine) for channel in np.atleast_2d(signal)])
    whole_minutes = math.floor(signal.shape[-1] / rate_hz / 60)
    from_the_tenth = by_channel[:, SPAN_MINUTES - 1 : whole_minutes]
    return from_the_tenth[0] if signal.ndim == 1 else from_the_tenth

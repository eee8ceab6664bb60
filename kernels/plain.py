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
from .stages.glr import MARK_COLUMNS, THRESHOLD
from .stages.glr_sums import GLR_CELL, GLR_RATE_HZ
from .stages.log_amplitude import LEAST_UV, SPAN_MINUTES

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
    filtered = stages.biquads(stages.resample(x, GLR_RATE_HZ), high_pass)
    return stages.glr(stages.glr_sums(filtered))


def _log_amplitude(x: Stream) -> Stream:
    return stages.log_amplitude(_marks(x))


def _simple(rate_hz: float) -> Fraction:
    return Fraction(rate_hz).limit_denominator(RATE_DENOMINATOR)


def _cells_as_given(rate_hz: float | Fraction) -> int:
    """How many cells of 8 samples make about 1/8 s."""
    return max(1, round(rate_hz / GLR_RATE_HZ))


def _marks_as_given(x: Stream) -> Stream:
    """The kernel takes a cell for 8 samples. On the mean of several its distance is so many times too small."""
    cells = _cells_as_given(x.rate_hz)
    sums = stages.pool([stages.glr_sums(x)], "mean", window=cells, hop=cells, least=cells)
    return stages.glr(sums, threshold=THRESHOLD / cells)


def _frames(channel: Array, rate_hz: float, build: Callable[[Stream], Stream], engine: type[Run]) -> Array:
    if not LOWEST_RATE_HZ <= rate_hz <= HIGHEST_RATE_HZ:
        raise ValueError(f"a rate of {rate_hz} Hz: give {LOWEST_RATE_HZ} to {HIGHEST_RATE_HZ} Hz")
    given = source(0, _simple(rate_hz))
    program = compile_program([given], {"output": build(given)})
    return engine(program).whole([channel])["output"]


def _boundaries_of(channel: Array, rate_hz: float, engine: type[Run], filtered: bool) -> Array:
    marks = _frames(channel, rate_hz, _marks if filtered else _marks_as_given, engine)
    cells = np.flatnonzero(marks[:, MARK_COLUMNS.index("is_boundary")])
    if filtered:
        return np.rint(cells * GLR_CELL * rate_hz / GLR_RATE_HZ).astype(np.int64)
    return (cells * GLR_CELL * _cells_as_given(_simple(rate_hz))).astype(np.int64)


def boundaries(x: ArrayLike, rate_hz: float, engine: type[Run], filtered: bool) -> Array | list[Array]:
    signal = as_signal(x, engine.dtype)
    by_channel = [_boundaries_of(channel, rate_hz, engine, filtered) for channel in np.atleast_2d(signal)]
    return by_channel[0] if signal.ndim == 1 else by_channel


def _statistics_as_given(channel: Array, rate_hz: float, engine: type[Run]) -> Array:
    """Wong's equations 2 and 3, with a row for each whole minute. A gap ends a segment, and half must be known."""
    gap_edges = np.flatnonzero(np.diff(np.isnan(channel))) + 1
    firsts = np.union1d(np.append(0, gap_edges), _boundaries_of(channel, rate_hz, engine, filtered=False))
    edges = np.append(firsts, len(channel))
    rows: Array = np.full((math.floor(len(channel) / rate_hz / 60), 2), np.nan, engine.dtype)
    if len(rows) < SPAN_MINUTES:
        return rows
    logs = np.log(np.maximum(np.add.reduceat(np.abs(channel), firsts, dtype=float) / np.diff(edges), LEAST_UV))
    for minute in range(SPAN_MINUTES, len(rows) + 1):
        first, end = (round(60 * rate_hz * each) for each in (minute - SPAN_MINUTES, minute))
        near = slice(np.searchsorted(edges, first, "right") - 1, np.searchsorted(edges, end))
        samples = np.diff(np.clip(edges[near.start : near.stop + 1], first, end)) * ~np.isnan(logs[near])
        if 2 * samples.sum() >= end - first:
            values = np.nan_to_num(logs[near])
            mean = np.average(values, weights=samples)
            rows[minute - 1] = mean, math.sqrt(np.average((values - mean) ** 2, weights=samples))
    return rows


def minute_statistics(x: ArrayLike, rate_hz: float, engine: type[Run], filtered: bool) -> Array:
    signal = as_signal(x, engine.dtype)
    by_channel = np.array(
        [
            _frames(channel, rate_hz, _log_amplitude, engine)
            if filtered
            else _statistics_as_given(channel, rate_hz, engine)
            for channel in np.atleast_2d(signal)
        ]
    )
    whole_minutes = math.floor(signal.shape[-1] / rate_hz / 60)
    from_the_tenth = by_channel[:, SPAN_MINUTES - 1 : whole_minutes]
    return from_the_tenth[0] if signal.ndim == 1 else from_the_tenth

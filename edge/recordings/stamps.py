"""The sampling period and the lost samples, from time stamps that may be rounded, late or shared by a block.

A sample's *position* is its place among the samples. Its *lag* is its stamp less the time that the position stands for.
A late stamp raises the lag for a moment, and later samples catch up. Lost samples raise it for good, and such a lasting
rise is a *hole*. Files and live sources share this.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..kernels.graph import Array

LONG_SPAN_SAMPLES = 512  # longer than the blocks in which samples come, and shorter than most stretches between holes
LEAST_KEPT_SHARE = 0.8  # stamps that seem to lose more of the time, all along, come in bunches
LEAST_HOLE_PERIODS = 0.6
JITTER_MARGIN = 1.25
CATCH_UP_S = 16  # a rise that lasts so long is a hole
FLOOR_S = 2  # the lag before a hole is the least of so long
STEP_BACK_S = 0.05  # a clock that falls by more has been set
REFINEMENTS = 3


class Hole(NamedTuple):
    at: int  # the index of the first stamp after it
    duration_s: float


@dataclass(frozen=True)
class Fit:
    period_s: float
    jitter_s: float
    holes: list[Hole]


def _least_ahead(values: Array, count: int) -> Array:
    """For each value the least of it and about so many that follow. The span doubles with each pass."""
    least = values.copy()
    span = 1
    while span < min(count, len(values)):
        least[:-span] = np.minimum(least[:-span], least[span:])
        span *= 2
    return least


def find_holes(
    lags_s: Array, stamps_per_s: float, least_s: float, most_jitter_s: float = math.inf, catch_up_s: float = CATCH_UP_S
) -> tuple[list[Hole], float]:
    """The holes that are longer than `least_s` and than the jitter, and that jitter."""
    floors_s = _least_ahead(lags_s, math.ceil(catch_up_s * stamps_per_s))
    rises = np.flatnonzero(np.diff(lags_s) > 0) + 1
    if not len(rises):
        return [], 0.0
    # Just before a rise, a sample has caught up as far as it will.
    jitter_s = float(np.quantile((lags_s - floors_s)[rises - 1], 0.95, method="lower"))
    least_s = max(least_s, min(most_jitter_s, JITTER_MARGIN * jitter_s))
    floor_count = math.ceil(FLOOR_S * stamps_per_s)
    holes: list[Hole] = []
    for index in rises[floors_s[rises] - lags_s[rises - 1] > least_s / 2].tolist():
        first = max(index - floor_count, holes[-1].at if holes else 0)
        duration_s = float(floors_s[index] - lags_s[first:index].min())
        if duration_s > least_s:
            holes.append(Hole(index, duration_s))
    return holes, jitter_s


def _long_period(positions: Array, times: Array) -> float:
    """Over long spans, of which those with holes are the slowest."""
    stamps_in_span = LONG_SPAN_SAMPLES * len(times) / (positions[-1] - positions[0])
    span = max(1, min(len(times) // 8, round(stamps_in_span)))
    periods = (times[span:] - times[:-span]) / (positions[span:] - positions[:-span])
    if not np.any(periods > 0):
        return 0.0
    if np.mean(periods == 0) > 0.1:  # blocks that are longer than a span
        ticks = np.flatnonzero(np.diff(times) > 0) + 1
        periods = np.diff(times[ticks]) / np.diff(positions[ticks]) if len(ticks) > 1 else periods
    return float(np.quantile(periods[periods > 0], 0.25)) if np.any(periods > 0) else 0.0


def _is_rounding(periods: Array, usual: float) -> bool:
    """At 960 Hz, stamps in whole ms rise by 1, and by 2 at every 24th. Samples are never lost so evenly."""
    spacings = np.diff(np.flatnonzero(periods > 1.5 * usual))
    is_one_tick = abs(math.log10(usual) - round(math.log10(usual))) < 1e-3
    return is_one_tick and len(spacings) >= 8 and bool(np.median(np.abs(spacings - np.median(spacings))) <= 1)


def _short_period(positions: Array, times: Array) -> float:
    """From one stamp to the next, which holes do not bias however many there are. 0 if it says nothing."""
    periods = np.diff(times) / np.diff(positions)
    usual = float(np.quantile(periods, 0.5, method="lower"))
    if usual <= 0 or _is_rounding(periods, usual):
        return 0.0
    return float(periods[np.abs(periods - usual) < usual / 2].mean())


def _telling_stamps(positions: Array, times: Array) -> tuple[Array, Array]:
    """The indices of those that tell the time, and their positions. Of a bunch, that is the last stamp alone."""
    long_period = _long_period(positions, times)
    everything = np.arange(len(times))
    if _short_period(positions, times) >= LEAST_KEPT_SHARE * long_period:
        return everything, positions
    ends = np.flatnonzero(np.diff(times) > long_period * np.diff(positions))
    if len(ends) < 2:
        return everything, positions
    # The last bunch may be cut short, so it counts as a whole one.
    last_position = max(positions[-1], positions[ends[-1]] + np.median(np.diff(positions[ends])))
    return np.append(ends, everything[-1]), np.append(positions[ends], last_position)


def _first_period(positions: Array, times: Array) -> float:
    """Rather too short than too long, since a lag that keeps falling would hide holes."""
    long_period, short_period = _long_period(positions, times), _short_period(positions, times)
    return min(short_period, long_period) if short_period >= LEAST_KEPT_SHARE * long_period else long_period


def rough_period(positions: Array, times: Array) -> float:
    """In the unit of the times, to within a few percent. 0 if they do not rise."""
    if len(times) < 2:
        return 0.0
    indices, positions = _telling_stamps(positions, times)
    return _first_period(positions, times[indices])


def _slope_between(positions: Array, times_s: Array, breaks: Array) -> float:
    """Of least squares, with an offset of its own for each stretch between two breaks. 0 if there is none."""
    firsts = np.union1d([0], breaks).astype(int)
    counts = np.diff(firsts, append=len(positions))

    def centred(values: Array) -> Array:
        return values - np.repeat(np.add.reduceat(values, firsts) / counts, counts)

    spread = centred(positions)
    total = float(np.sum(spread * spread))
    return max(0.0, float(np.sum(spread * centred(times_s))) / total) if total else 0.0


def fit_stamps(positions: Array, times_s: Array, least_hole_s: float = 0) -> Fit:
    """From two or more finite stamps, at rising positions. The period is 0 if the stamps do not rise."""
    indices, positions = _telling_stamps(positions, times_s)
    positions, times_s = positions - positions[0], times_s[indices] - times_s[0]
    period_s = _first_period(positions, times_s)
    if not period_s:
        return Fit(0, 0, [])
    steps_back = np.flatnonzero(np.diff(times_s) < -STEP_BACK_S) + 1
    stamps_per_s = len(positions) / (positions[-1] * period_s)
    for _ in range(REFINEMENTS):
        lags_s = times_s - period_s * positions
        holes, jitter_s = find_holes(lags_s, stamps_per_s, max(least_hole_s, LEAST_HOLE_PERIODS * period_s))
        breaks = np.append(steps_back, [hole.at for hole in holes])
        before_s, period_s = period_s, _slope_between(positions, times_s, breaks) or period_s
        if abs(period_s / before_s - 1) * CATCH_UP_S < period_s / 10:
            break
    return Fit(period_s, jitter_s, [Hole(int(indices[index - 1]) + 1, duration_s) for index, duration_s in holes])

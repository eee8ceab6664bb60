"""The rate and the gaps of a text recording, from its time stamps and its counter."""

from collections import defaultdict
from fractions import Fraction

import numpy as np

from ...errors import InputError
from ...kernels.graph import Array
from ..counters import LEAST_HOLE_BESIDE_COUNTER_S, Counter
from ..dates import CLOCK, DAY_S
from ..recording import MAX_DURATION_S, MAX_RATE_HZ, MIN_RATE_HZ, Stretch, given_rate, too_long
from ..stamps import fit_stamps, rough_period
from .layout import Layout, TimeColumn
from .rows import Rows
from .values import AROUND_A_TIME

BATCH_STAMPS = 1 << 17  # are fitted at once
MARGIN_STAMPS = 1 << 13  # at either end of a batch, which the next one has too
RATE_TOLERANCE = 0.02  # by this share the times may differ from a stated rate
NOTED_DRIFT_S = 1
LONGEST_STEP_BACK_S = 1
MAX_TIME = 1e20  # in any unit
UNIT_NAMES = {1.0: "s", 1e-3: "ms", 1e-6: "µs", 1e-9: "ns"}

ROW, POSITION, TIME, LINE = range(4)  # what is kept of a stamp


def unit_of_times(time: TimeColumn, period: float) -> float:
    """In seconds. Our range of rates spans less than a factor of 1000, so only one unit can fit."""
    fitting = (unit_s for unit_s in UNIT_NAMES if period * unit_s < 2 / MIN_RATE_HZ)
    return time.unit_s or next(fitting, 1.0)


def counts_rows(time: TimeColumn, period: float) -> bool:
    """Whether a time column of no known unit only numbers the rows."""
    return abs(period - 1) < 1e-9 and time.unit_s is None


class _Stamps:
    """Follows a time column, and keeps only its holes."""

    def __init__(self, name: str, time: TimeColumn, least_hole_s: float) -> None:
        self._name = name
        self._time = time
        self._least_hole_s = least_hole_s
        self._waiting = [np.empty((4, 0))]
        self._settled_count = 0  # of the first waiting stamps, whose holes are known
        self._first_time: float | None = None
        self._timed_s = self._timed_samples = self.jitter_s = 0.0
        self.unit_s = time.unit_s
        self.counts_rows = False
        self.steps_back = 0
        self.holes_s: dict[int, float] = {}  # by the row after each

    @property
    def period_s(self) -> float:
        return self._timed_s / self._timed_samples if self._timed_samples else 0.0

    def follow(self, stamps: Array) -> None:
        self._waiting.append(stamps[:, np.abs(stamps[TIME]) < MAX_TIME])
        if sum(each.shape[1] for each in self._waiting) >= BATCH_STAMPS:
            self.settle(is_last=False)

    def _past_midnight(self, times: Array) -> Array:
        """A time of day starts again at midnight, and minutes and seconds alone at each hour."""
        clock = CLOCK.fullmatch(self._time.first_cell.strip(AROUND_A_TIME))
        if not clock:
            return times
        turn_s = DAY_S if clock["hours"] else 3600
        falls_s = -np.diff(times, prepend=times[0])
        return times + turn_s * np.cumsum(np.where(falls_s > turn_s / 2, np.round(falls_s / turn_s), 0))

    def _check_order(self, times_s: Array, line_numbers: Array) -> None:
        behind_s = np.maximum.accumulate(times_s) - times_s
        if behind_s.max() > LONGEST_STEP_BACK_S:
            at = int(np.argmax(behind_s > LONGEST_STEP_BACK_S))
            raise InputError(
                f"{self._name}, line {line_numbers[at]:.0f}: the time in {self._time.name} runs backwards, by "
                f"{behind_s[at]:.4g} s. Split the file there. If its rows are in order, delete that column and give "
                "--rate."
            )

    def settle(self, is_last: bool) -> None:
        stamps = np.hstack(self._waiting)
        if stamps.shape[1] < 2:
            return
        stamps[TIME] = self._past_midnight(stamps[TIME])
        if self._first_time is None:
            self._first_time = float(stamps[TIME, 0])
            period = rough_period(stamps[POSITION], stamps[TIME])
            self.counts_rows = counts_rows(self._time, period)
            self.unit_s = unit_of_times(self._time, period)
        times_s = (stamps[TIME] - self._first_time) * (self.unit_s or 1)
        self._check_order(times_s, stamps[LINE])
        if times_s[-1] > MAX_DURATION_S and not self.counts_rows:
            raise too_long(self._name)
        first, end = self._settled_count, stamps.shape[1] - (0 if is_last else MARGIN_STAMPS)
        fit = fit_stamps(stamps[POSITION], times_s, self._least_hole_s)
        self.holes_s |= {int(stamps[ROW, at]): length_s for at, length_s in fit.holes if first <= at < end}
        self.steps_back += int(np.count_nonzero(np.diff(times_s[first : end + 1]) < 0))
        samples = float(stamps[POSITION, end - 1] - stamps[POSITION, first])
        self._timed_s += fit.period_s * samples
        self._timed_samples += samples
        self.jitter_s = max(self.jitter_s, fit.jitter_s)
        self._waiting, self._settled_count = [stamps[:, -2 * MARGIN_STAMPS :]], MARGIN_STAMPS


class Clock:
    """Follows the rows, a block at a time. `stated_hz` is the user's or the preamble's rate."""

    def __init__(self, name: str, layout: Layout, stated_hz: float | None) -> None:
        if layout.time is None and not stated_hz:
            raise InputError(f"{name}: no sampling rate, and no time column to take it from. Give --rate.")
        self._name = name
        self._time = layout.time
        self._stated_hz = given_rate(stated_hz) if stated_hz else None
        self._counter = None if layout.counter is None else Counter()
        least_hole_s = LEAST_HOLE_BESIDE_COUNTER_S if self._counter else 0
        self._stamps = _Stamps(name, layout.time, least_hole_s) if layout.time else None
        self._needs_stamps = not (self._counter and stated_hz)
        self._lost: dict[int, float] = defaultdict(float)  # samples, by the row after them
        self._next_position = 0.0
        self.row_count = 0
        self.notes: list[str] = []

    def _do_without_stamps(self, error: InputError) -> None:
        if self._needs_stamps:
            raise error
        self._stamps = None
        self.notes.append("Its time stamps do not fit its samples, so only its counter shows the gaps.")

    def follow(self, rows: Rows) -> None:
        count = len(rows.samples)
        numbers = self.row_count + np.arange(count)
        lost = self._counter.lost_before(rows.counts) if self._counter else np.zeros(count)
        for index in np.flatnonzero(lost).tolist():
            self._lost[self.row_count + index] += float(lost[index])
        positions = self._next_position + np.cumsum(lost + 1) - 1
        self._next_position += count + float(lost.sum())
        self.row_count += count
        if self._stated_hz and self._next_position > MAX_DURATION_S * self._stated_hz:
            raise too_long(self._name)
        try:
            if self._stamps:
                self._stamps.follow(np.array([numbers, positions, rows.times, rows.line_numbers]))
        except InputError as error:
            self._do_without_stamps(error)

    def _stated_rate(self, stamps: _Stamps, stated_hz: Fraction) -> Fraction:
        """It stands if the times bear it out."""
        duration_s = self._next_position / stated_hz
        drift_s = abs(self._next_position * stamps.period_s - duration_s)
        said = f"its times say {1 / stamps.period_s:.5g} Hz, but {float(stated_hz):g} Hz is stated"
        if drift_s > RATE_TOLERANCE * duration_s + min(2 * stamps.jitter_s, duration_s / 10):
            raise InputError(f"{self._name}: {said}. Correct one of the two.")
        if drift_s > NOTED_DRIFT_S:
            self.notes.append(f"The stated rate is used, which puts the end {drift_s:.0f} s off its stamp: {said}.")
        return stated_hz

    def _found_rate(self, stamps: _Stamps, time: TimeColumn) -> Fraction:
        found_hz = 1 / stamps.period_s
        if not MIN_RATE_HZ * 0.99 <= found_hz <= MAX_RATE_HZ:
            raise InputError(
                f"{self._name}: its times in {time.name} say {found_hz:.5g} Hz. Give {MIN_RATE_HZ} to {MAX_RATE_HZ} Hz."
            )
        if time.unit_s is None and stamps.unit_s not in (None, 1):
            self.notes.append(f"{time.name} is taken as time in {UNIT_NAMES[stamps.unit_s]}: {found_hz:.5g} Hz.")
        # A whole rate is meant if the stamps cannot tell it from the one that was found.
        drift_s = self._next_position * abs(1 / round(found_hz) - stamps.period_s)
        is_whole = drift_s <= max(2 * stamps.jitter_s, stamps.period_s / 2)
        return given_rate(max(MIN_RATE_HZ, round(found_hz) if is_whole else round(found_hz, 4)))

    def _rate_by_stamps(self, stamps: _Stamps, time: TimeColumn) -> Fraction:
        stamps.settle(is_last=True)
        if stamps.counts_rows or not stamps.period_s:
            if not self._stated_hz:
                raise InputError(f"{self._name}: no sampling rate, and {time.name} does not tell one. Give --rate.")
            rate_hz = self._stated_hz
        elif self._stated_hz:
            rate_hz = self._stated_rate(stamps, self._stated_hz)
        else:
            rate_hz = self._found_rate(stamps, time)
        if stamps.steps_back and not self._counter:
            self.notes.append(
                f"The time steps back a little in {stamps.steps_back} rows. They stay in the file's order."
            )
        for row, length_s in stamps.holes_s.items():
            self._lost[row] += round(length_s / stamps.period_s if stamps.counts_rows else length_s * rate_hz)
        return rate_hz

    def finish(self, row_count: int) -> tuple[Fraction, list[Stretch]]:
        """The rate, and so many rows as stretches, each placed after all the samples that are missing before it."""
        rate_hz = self._stated_hz or Fraction(0)
        try:
            if self._stamps and self._time:
                rate_hz = self._rate_by_stamps(self._stamps, self._time)
        except InputError as error:
            self._do_without_stamps(error)
        stretches = []
        first_row = missing = 0
        for row, lost in [*sorted(item for item in self._lost.items() if item[1]), (row_count, 0)]:
            stretches.append(Stretch((first_row + missing) / rate_hz, first_row, row - first_row))
            first_row, missing = row, missing + round(lost)
        return rate_hz, stretches

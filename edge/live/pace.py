"""Keeping a live source's time true by its time stamps. `recordings.stamps` explains lags and holes."""

import math
from collections import deque
from collections.abc import Iterator

import numpy as np

from ..kernels.graph import Array
from ..recordings.stamps import LEAST_HOLE_PERIODS, Hole, find_holes

REMEMBERED_STAMPS = 2048  # from which the jitter is known
MOST_JITTER_S = 0.5  # a lasting rise of more is a hole, however uneven the stamps have been
SETTLING_S = 1.0  # samples that are late have caught up after so long, or are seen to be at it
CATCHING_UP_SHARE = 0.1  # of the time, by which their lag then falls
DAMAGED_STAMPS = 32  # in a row, at most
MOST_HELD_S = 600
LONGEST_BLOCK_S = 60

MEASURED_SPAN_S = 1.0
LEAST_SPANS = 5
SURE_SPANS = 20
REMEMBERED_SPANS = 600
NOTED_DEVIATION = 0.005
FASTEST_LIVE_SPEED = 10  # what comes faster is a file, whose arrival says nothing of its rate


class RateCheck:
    """How fast samples really come. Each span is timed by its promptest sample, and a few holes do not count."""

    def __init__(self, rate_hz: float) -> None:
        self._rate_hz = rate_hz
        self._periods_s: deque[float] = deque(maxlen=REMEMBERED_SPANS)
        self.sure_note = ""  # it stands, even if the rate is right again later
        self.restart()

    def restart(self) -> None:
        self._span_start_s = math.nan
        self._promptest: tuple[float, float, float] | None = None  # in this span: its lag, position and stamp
        self._promptest_before: tuple[float, float, float] | None = None

    def _end_span(self) -> None:
        if self._promptest and self._promptest_before:
            _, samples, elapsed_s = np.subtract(self._promptest, self._promptest_before)
            self._periods_s.append(float(elapsed_s / samples))
            if len(self._periods_s) >= SURE_SPANS:
                self.sure_note = self.note
        self._promptest_before, self._promptest = self._promptest, None

    def follow(self, positions: Array, stamps_s: Array) -> None:
        while len(stamps_s):
            if not abs(stamps_s[0] - self._span_start_s) < MEASURED_SPAN_S:
                self._end_span()
                self._span_start_s = float(stamps_s[0])
            beyond = np.flatnonzero(np.abs(stamps_s - self._span_start_s) >= MEASURED_SPAN_S)
            count = int(beyond[0]) if len(beyond) else len(stamps_s)
            lags_s = stamps_s[:count] - positions[:count] / self._rate_hz
            at = int(np.argmin(lags_s))
            if self._promptest is None or lags_s[at] < self._promptest[0]:
                self._promptest = (float(lags_s[at]), float(positions[at]), float(stamps_s[at]))
            positions, stamps_s = positions[count:], stamps_s[count:]

    @property
    def period_s(self) -> float:
        """The stated one until enough has been measured."""
        return float(np.median(self._periods_s)) if len(self._periods_s) >= LEAST_SPANS else 1 / self._rate_hz

    @property
    def note(self) -> str:
        """Empty unless the source runs off its rate."""
        stretch = self.period_s * self._rate_hz
        if abs(stretch - 1) < NOTED_DEVIATION or stretch < 1 / FASTEST_LIVE_SPEED:
            return self.sure_note
        lower_s, upper_s = np.quantile(self._periods_s, [0.25, 0.75])
        if lower_s <= 1 / self._rate_hz <= upper_s:
            return self.sure_note
        return (
            f"The source gives {1 / self.period_s:.4g} samples a second, but its stated rate is {self._rate_hz:g} Hz. "
            "Times, durations and frequencies may be off by as much."
        )


class Pace:
    """Puts NaN where the stamps show a hole. Samples after a rise are held back until it is clear that it is one.

    A hole of more than `longest_hole_s` is a clock that has been set. Then the wait for the samples counts instead.
    """

    def __init__(self, signal_count: int, rate_hz: float, longest_hole_s: float) -> None:
        self._signal_count = signal_count
        self._rate_hz = rate_hz
        self._longest_hole_s = longest_hole_s
        self.rate_check = RateCheck(rate_hz)
        self.clock_jumps = 0
        self.restart()

    def restart(self) -> None:
        """For a new connection."""
        self.rate_check.restart()
        self._held = np.empty((self._signal_count, 0))
        self._first_held = 0  # its position
        self._positions = self._stamps_s = np.empty(0)  # of the samples that are held, and of some before
        self._holes: list[Hole] = []  # that lie before held samples
        self._longest_wait_s = 0.0

    def _find_holes(self, least_hole_s: float) -> Array:
        """Returns the lags."""
        # The stamps of a source that is too fast fall behind all along, which would hide its holes.
        period_s = min(1 / self._rate_hz, self.rate_check.period_s)
        if period_s * self._rate_hz < 1 / FASTEST_LIVE_SPEED:
            period_s = 1 / self._rate_hz
        lags_s = self._stamps_s - period_s * self._positions
        least_s = max(least_hole_s, LEAST_HOLE_PERIODS * period_s)
        holes, _ = find_holes(lags_s, self._rate_hz, least_s, MOST_JITTER_S, catch_up_s=MOST_HELD_S)
        self._holes = [hole for hole in holes if self._positions[hole.at] >= self._first_held and self._is_jump(hole)]
        return lags_s

    def _is_jump(self, hole: Hole) -> bool:
        """The lag also rises for good after a stamp that was damaged, and far too low."""
        before_s = self._stamps_s[max(0, hole.at - DAMAGED_STAMPS - 1) : hole.at].max()
        return bool(hole.duration_s < 2 * (self._stamps_s[hole.at] - before_s) + MOST_JITTER_S)

    def _is_settled(self, hole: Hole, lags_s: Array) -> bool:
        since_s = (self._positions[-1] - self._positions[hole.at :]) / self._rate_hz
        is_recent = since_s < SETTLING_S / 2
        if not SETTLING_S <= since_s[0] < MOST_HELD_S:
            return bool(since_s[0] >= MOST_HELD_S)
        after_s = lags_s[hole.at :]
        return bool(after_s[~is_recent].min() - after_s[is_recent].min() < CATCHING_UP_SHARE * SETTLING_S / 2)

    def _samples_before(self, position: float) -> Array:
        count = int(position) - self._first_held
        samples, self._held = self._held[:, :count], self._held[:, count:]
        self._first_held += count
        return samples

    def _missing(self, duration_s: float) -> Iterator[Array]:
        if duration_s > self._longest_hole_s:
            self.clock_jumps += 1
            duration_s = self._longest_wait_s
        count, most = round(duration_s * self._rate_hz), round(LONGEST_BLOCK_S * self._rate_hz)
        for first in range(0, count, most):
            yield np.full((self._signal_count, min(most, count - first)), np.nan)

    def _release(self, hole_count: int) -> Iterator[Array]:
        """All up to the hole after so many."""
        settled, self._holes = self._holes[:hole_count], self._holes[hole_count:]
        for hole in settled:
            yield self._samples_before(self._positions[hole.at])
            yield from self._missing(hole.duration_s)
        if self._holes:
            yield self._samples_before(self._positions[self._holes[0].at])
        else:
            yield self._samples_before(self._first_held + self._held.shape[1])
            self._longest_wait_s = 0.0

    def place(self, samples: Array, stamps_s: Array, least_hole_s: float, waited_s: float) -> Iterator[Array]:
        """The blocks whose place is now certain. A stamp may be NaN. `waited_s` is the time since the last samples."""
        is_stamped = np.isfinite(stamps_s)
        positions = self._first_held + self._held.shape[1] + np.flatnonzero(is_stamped)
        self.rate_check.follow(positions, stamps_s[is_stamped])
        first_kept = max(0, int(np.searchsorted(self._positions, self._first_held)) - REMEMBERED_STAMPS)
        self._positions = np.append(self._positions[first_kept:], positions)
        self._stamps_s = np.append(self._stamps_s[first_kept:], stamps_s[is_stamped])
        self._held = np.hstack([self._held, samples])
        self._longest_wait_s = max(self._longest_wait_s, waited_s)
        lags_s = self._find_holes(least_hole_s)
        unsettled = (count for count, hole in enumerate(self._holes) if not self._is_settled(hole, lags_s))
        yield from self._release(next(unsettled, len(self._holes)))

    def rest(self) -> Iterator[Array]:
        """What is held, when nothing more comes that could tell."""
        yield from self._release(len(self._holes))

"""A device's runs, and their places in the time of a stay."""

import math
from collections.abc import Sequence
from datetime import UTC, datetime, timedelta
from functools import cached_property

import numpy as np

from ...errors import InputError
from ...kernels.graph import Array
from ...kernels.stages.faults import Fault
from ..recording import MAX_DURATION_S
from .files import DAMAGED, Clock, LogFile, Notes

STEP_S = 2  # runs begin and end at multiples of this, which whole frames of the quicker trends fill
UNKNOWN_GAP_S = 60  # it stands for a time off that is not known
TIMED_BY = ("quality@0", "seizures/probability@0")  # the first of these that a run has says how long it is


class KeptRun:
    """One unbroken acquisition, or as much of it as its files hold."""

    def __init__(self, logs: Sequence[LogFile], notes: Notes) -> None:
        self.number, self.image_crc, self.notes = logs[0].first.run, logs[0].image_crc, notes
        self.entries = [entry for log in logs for entry in log.entries]
        self.clocks: list[Clock] = list(dict.fromkeys(clock for log in logs for clock in log.clocks))
        self._trends = [trend for log in logs for trend in log.trends]
        self.keys = list(dict.fromkeys(trend.key for trend in self._trends if trend.key in notes.periods_s))
        self._timing = next((key for key in TIMED_BY if key in self.keys), None)

    def frames(self, key: str) -> tuple[int, Array]:
        """The number of the first that is kept, and a row for each from there on."""
        own = [(trend, trend.values()) for trend in self._trends if trend.key == key]
        width = own[0][0].width
        first = own[0][0].first_value // width
        end = max(trend.first_value + len(values) for trend, values in own) // width
        if end * self.notes.periods_s[key] > 2 * MAX_DURATION_S or any(x.first_value < first * width for x, _ in own):
            raise InputError(DAMAGED)
        joined = np.full((end - first + 1) * width, np.nan, np.float32)
        for trend, values in own:
            joined[trend.first_value - first * width :][: len(values)] = values
        return first, joined.reshape(-1, width)[: end - first]

    @cached_property
    def _kept_s(self) -> tuple[int, int]:
        if not self._timing:
            return 0, STEP_S * math.ceil(max((each.time_ms for each in self.entries), default=0) / 1000 / STEP_S)
        first, frames = self.frames(self._timing)
        first_s, end_s = (at * self.notes.periods_s[self._timing] for at in (first, first + len(frames)))
        return STEP_S * math.floor(first_s / STEP_S), STEP_S * math.floor(end_s / STEP_S)

    @property
    def first_s(self) -> int:
        """Above 0 if its oldest files have made room for others."""
        return self._kept_s[0]

    @property
    def end_s(self) -> int:
        return self._kept_s[1]

    @property
    def has_usable_time(self) -> bool:
        if not self._timing:
            return bool(self.entries)
        values = self.frames(self._timing)[1]
        return bool(np.any(values == Fault.USABLE if self._timing == TIMED_BY[0] else values >= 0))


def placed(runs: Sequence[KeptRun]) -> tuple[list[int], datetime | None]:
    """The second of the stay at which each began, and the stay's start by the clock of the host that first gave one.

    A run that no host gave the time lies right beside the one before it, or else the one after it."""
    onsets_s, anchor, end_s = [], None, -UNKNOWN_GAP_S
    for run in runs:
        onset_s = end_s + UNKNOWN_GAP_S - run.first_s
        if run.clocks and anchor:
            by_clock_s = STEP_S * round((run.clocks[0].began_at - anchor[0]) / STEP_S)
            onset_s = max(by_clock_s, end_s + STEP_S - run.first_s)
        elif run.clocks:
            anchor = run.clocks[0].began_at - onset_s, run.clocks[0].east_of_utc_s
        onsets_s.append(onset_s)
        end_s = onset_s + run.end_s
    if not anchor:
        return onsets_s, None
    return onsets_s, datetime.fromtimestamp(round(anchor[0]), UTC).replace(tzinfo=None) + timedelta(seconds=anchor[1])

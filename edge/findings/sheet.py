"""What an analysis has found so far: the summary, events and trends that each part adds to."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..kernels.graph import Array
from ..pipeline.traces import Trace

TREND_STEP_S = 10


@dataclass(frozen=True)
class Event:
    onset_s: float
    duration_s: float
    trial_type: str
    channel: str


@dataclass(frozen=True)
class Series:
    """Events of one type on one channel, as arrays, since three days hold tens of thousands."""

    trial_type: str
    channel: str
    onsets_s: Array
    durations_s: Array


def rounded(value: float | np.floating[Any] | None, digits: int = 2) -> float | None:
    return None if value is None or not math.isfinite(value) else round(float(value), digits)


def hours(duration_s: float) -> Iterator[tuple[float, float]]:
    for hour in range(math.ceil(duration_s / 3600)):
        yield 3600.0 * hour, min(duration_s, 3600.0 * (hour + 1))


@dataclass
class Sheet:
    duration_s: float
    channels: Sequence[str]
    summary: dict[str, Any] = field(default_factory=dict)
    series: list[Series] = field(default_factory=list)
    trends: dict[str, Array] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)

    @property
    def steps(self) -> int:
        return math.ceil(self.duration_s / TREND_STEP_S)

    def channel_name(self, index: int, count: int) -> str:
        """Of one of `count` outputs: a channel's own, or the one that stands for all."""
        return self.channels[index] if count == len(self.channels) else ",".join(self.channels)

    def add_events(self, trial_type: str, channel: str, frames: Array, period_s: float) -> None:
        times_s = np.minimum(frames * period_s, self.duration_s)
        times_s = times_s[times_s[:, 1] > times_s[:, 0]]
        self.series.append(Series(trial_type, channel, times_s[:, 0], times_s[:, 1] - times_s[:, 0]))

    def add_classes(self, column: str, classes: Sequence[str], decisions: Trace, as_events: bool = True) -> None:
        """A trend of names and, if wanted, an event for each run of one."""
        index = np.nan_to_num(decisions.held(TREND_STEP_S, self.steps), nan=-1).astype(int)
        self.trends[column] = np.array([*classes, ""], object)[index]
        for value, name in enumerate(classes if as_events else ()):
            self.add_events(name, ",".join(self.channels), decisions.runs(value), decisions.period_s)

    def rows(self) -> Iterator[tuple[float, float, Series]]:
        """Onset, duration and series of every event, in order of time."""
        onsets_s = np.concatenate([each.onsets_s for each in self.series])
        durations_s = np.concatenate([each.durations_s for each in self.series])
        owners = np.repeat(np.arange(len(self.series), dtype=np.int16), [len(each.onsets_s) for each in self.series])
        order = np.argsort(onsets_s, kind="stable")
        for part in np.array_split(order, len(order) // 4096 + 1):
            series = [self.series[owner] for owner in owners[part].tolist()]
            yield from zip(onsets_s[part].tolist(), durations_s[part].tolist(), series, strict=True)

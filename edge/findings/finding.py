"""What every finding has beside its figures: events, trends and notes."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import SupportsFloat

import numpy as np

from ..kernels.graph import Array

EVENTS_AT_ONCE = 4096
MOST_LISTED = 4
LEAST_ASSESSED_PERCENT = 50  # of the time, for a channel or a recording to count as assessed
NAMED_SHORTFALL_PERCENT = 1  # of one channel's assessed time against that of all


@dataclass(frozen=True)
class Event:
    onset_s: float
    duration_s: float
    trial_type: str
    channel: str
    side: str | None = field(default=None, compare=False)  # of a seizure. It is no column of events.tsv


@dataclass(frozen=True, eq=False)
class EventSeries:
    """Events of one type on one channel, as arrays, since three days hold tens of thousands."""

    trial_type: str
    channel: str
    onsets_s: Array
    durations_s: Array
    side: str | None = None  # of seizures


@dataclass(frozen=True, kw_only=True)
class Finding:
    events: Sequence[EventSeries] = ()
    trends: Mapping[str, Array] = field(default_factory=dict)  # columns of trends.csv
    notes: Sequence[str] = ()  # above all, why a figure is None


def rounded(value: SupportsFloat | None, digits: int = 2) -> float | None:
    """None for what is not known."""
    if value is None or not np.isfinite(float(value)):
        return None
    return round(float(value), digits)


def whole_percent(value: float) -> str:
    """Never 100 for less."""
    return f"{min(value, 99) if value < 100 else value:.0f} %"


def listed(labels: Sequence[str], kind: str = "channels") -> str:
    """Channels in words: "C3-P3", "C3-P3 and C4-P4", or the first of many and how many more."""
    if len(labels) > MOST_LISTED:
        return f"{', '.join(labels[: MOST_LISTED - 1])} and {len(labels) - MOST_LISTED + 1} more {kind}"
    *others, last = labels
    return f"{', '.join(others)} and {last}" if others else last


def in_time_order(all_series: Sequence[EventSeries]) -> Iterator[tuple[float, float, EventSeries]]:
    """The onset, the duration and the series of every event."""
    onsets_s = np.concatenate([series.onsets_s for series in all_series])
    durations_s = np.concatenate([series.durations_s for series in all_series])
    counts = [len(series.onsets_s) for series in all_series]
    series_indices = np.repeat(np.arange(len(all_series), dtype=np.int16), counts)
    order = np.argsort(onsets_s, kind="stable")
    for first in range(0, len(order), EVENTS_AT_ONCE):  # as Python objects, all at once would take tens of MB
        part = order[first : first + EVENTS_AT_ONCE]
        owners = [all_series[index] for index in series_indices[part].tolist()]
        yield from zip(onsets_s[part].tolist(), durations_s[part].tolist(), owners, strict=True)

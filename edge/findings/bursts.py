"""Bursts, and the inter-burst intervals (IBI) between them."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass

import numpy as np

from ..kernels.graph import Array
from ..models import roles
from ..models.conclusions import Conclusion
from ..models.keys import OutputKey
from ..pipeline.trace import Trace
from ..pipeline.traces import Traces
from .finding import Finding, rounded
from .timeline import BIN_S, Timeline, channel_labels

LEAST_S = 10
GRAVE_SUPPRESSION_S = 30
RATIO_PERIOD_S = 30  # of the burst-suppression ratio
BURST = 1
INTERVAL = 0


@dataclass(frozen=True)
class BurstStatistics:
    per_minute: float | None = None
    percent: float | None = None
    mean_burst_s: float | None = None
    mean_ibi_s: float | None = None
    max_ibi_s: float | None = None


@dataclass(frozen=True)
class Suppression:
    ratio_percent: float | None = None
    mean_s: float | None = None
    longest_s: float | None = None
    over_30_s: int | None = None


@dataclass(frozen=True)
class Bursts(Finding):
    overall: BurstStatistics
    by_channel: Mapping[str, BurstStatistics]


def lengths_s(trace: Trace, value: int) -> Array:
    """Of every run of this value. One that unusable time or the recording's end cuts short is a lower bound."""
    firsts, ends = trace.runs(value).T
    return (ends - firsts) * trace.period_s


def _mean_whole_length_s(trace: Trace, value: int) -> float | None:
    """Of the runs whose two ends were seen."""
    firsts, ends = trace.runs(value).T
    is_inside = (firsts > 0) & (ends < len(trace.values))
    firsts, ends = firsts[is_inside], ends[is_inside]
    is_whole = ~np.isnan(trace.values[firsts - 1]) & ~np.isnan(trace.values[ends])
    whole_s = (ends - firsts)[is_whole] * trace.period_s
    return rounded(whole_s.mean()) if len(whole_s) else None


def burst_statistics(bursts: Trace) -> BurstStatistics:
    bursts_s = lengths_s(bursts, BURST)
    intervals_s = lengths_s(bursts, INTERVAL)
    known_s = bursts_s.sum() + intervals_s.sum()
    if known_s < LEAST_S:
        return BurstStatistics()
    return BurstStatistics(
        per_minute=rounded(60 * len(bursts_s) / known_s),
        percent=rounded(100 * bursts_s.sum() / known_s),
        mean_burst_s=_mean_whole_length_s(bursts, BURST),
        mean_ibi_s=_mean_whole_length_s(bursts, INTERVAL),
        max_ibi_s=rounded(intervals_s.max(initial=0)),
    )


def suppression_statistics(bursts: Trace) -> Suppression:
    statistics = burst_statistics(bursts)
    if statistics.percent is None:
        return Suppression()
    return Suppression(
        ratio_percent=rounded(100 - statistics.percent),
        mean_s=statistics.mean_ibi_s,
        longest_s=statistics.max_ibi_s,
        over_30_s=int(np.sum(lengths_s(bursts, INTERVAL) > GRAVE_SUPPRESSION_S)),
    )


def _interval_trend_s(timeline: Timeline, bursts: Trace, intervals_s: Array) -> Array:
    """For each bin the longest interval that reaches into it; 0 if none does, and NaN if nothing is known."""
    longest_s = 0 * timeline.binned(bursts)
    onsets_s, ends_s = intervals_s.T
    first_bins = np.floor(onsets_s / BIN_S).astype(int)
    end_bins = np.minimum(timeline.bin_count, np.ceil(ends_s / BIN_S)).astype(int)
    bin_counts = np.maximum(0, end_bins - first_bins)
    # Every interval's range of bins, laid end to end: a loop over a day's intervals would be slow.
    places_in_range = np.arange(bin_counts.sum()) - np.repeat(np.cumsum(bin_counts) - bin_counts, bin_counts)
    bins = np.repeat(first_bins, bin_counts) + places_in_range
    np.fmax.at(longest_s, bins, np.repeat(ends_s - onsets_s, bin_counts))
    return longest_s


def _suppression_trend_percent(timeline: Timeline, bursts: Trace) -> Array:
    periods = timeline.bin_count * BIN_S // RATIO_PERIOD_S + 1
    return timeline.held(Trace(100 - 100 * bursts.binned(RATIO_PERIOD_S, periods), RATIO_PERIOD_S))


def _notes(statistics: BurstStatistics) -> list[str]:
    if statistics.percent is None:
        return [f"bursts: fewer than {LEAST_S} s are usable."]
    unknown = [name for name, value in asdict(statistics).items() if value is None]
    return [f"bursts: {' and '.join(unknown)} need a burst or an interval that was seen whole."] if unknown else []


def find_bursts(timeline: Timeline, traces: Traces, keys: Sequence[OutputKey]) -> Bursts:
    """A burst on any usable channel is a burst; an interval is quiet on all."""
    events = []
    by_channel = {}
    labels = channel_labels(timeline.channels, len(keys))
    for label, key, events_key in zip(labels, keys, traces.keys(Conclusion.BURST_EVENTS), strict=True):
        events.append(timeline.events(roles.BURSTS.event, label, traces.runs_s(events_key)))
        by_channel[label] = burst_statistics(traces.get(key))
    bursts = traces.pooled(keys)
    overall = burst_statistics(bursts)
    trends = {
        "burst_percent": 100 * timeline.binned(bursts),
        "ibi_s": _interval_trend_s(timeline, bursts, traces.runs_s(OutputKey(Conclusion.INTERVALS))),
        "suppression_percent": _suppression_trend_percent(timeline, bursts),
    }
    return Bursts(overall, by_channel, events=events, trends=trends, notes=_notes(overall))

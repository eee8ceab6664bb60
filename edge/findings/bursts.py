"""Bursts, and the inter-burst intervals (IBI) between them."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ..kernels.graph import Array
from ..kernels.stages.faults import Fault
from ..models import roles
from ..models.conclusions import Conclusion
from ..models.keys import OutputKey
from ..models.measures import Measure
from ..pipeline.trace import Trace
from ..pipeline.traces import Traces
from .finding import Finding, rounded
from .timeline import BIN_S, Timeline, channel_labels

LEAST_S = 10
GRAVE_SUPPRESSION_S = 30
LONGEST_BRIDGED_S = 4  # of unusable time within an interval, as the rule has it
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
    median_burst_s: float | None = None
    median_ibi_s: float | None = None
    burst_power_uv2: float | None = None
    suppression_power_uv2: float | None = None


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


def _whole_lengths_s(trace: Trace, value: int) -> Array:
    """Of the runs whose two ends were seen."""
    firsts, ends = trace.runs(value).T
    is_inside = (firsts > 0) & (ends < len(trace.values))
    firsts, ends = firsts[is_inside], ends[is_inside]
    is_whole = ~np.isnan(trace.values[firsts - 1]) & ~np.isnan(trace.values[ends])
    return (ends - firsts)[is_whole] * trace.period_s


def _onsets(bursts: Trace) -> Array:
    """The first frame of each burst. One that goes on after unusable time is no new one."""
    firsts = bursts.runs(BURST)[:, 0]
    intervals_before = np.searchsorted(bursts.runs(INTERVAL)[:, 0], firsts)
    return firsts[np.diff(intervals_before, prepend=-1) > 0]


def bridged_intervals(bursts: Trace) -> Array:
    """As `Trace.runs`, but an interval runs on through a little unusable time. Or else lost samples would hide it."""
    firsts, ends = bursts.runs(INTERVAL).T
    has_burst_between = np.diff(np.searchsorted(bursts.runs(BURST)[:, 0], firsts)) > 0
    is_parted = has_burst_between | ((firsts[1:] - ends[:-1]) * bursts.period_s > LONGEST_BRIDGED_S)
    if not len(firsts):
        return np.empty((0, 2), int)
    return np.column_stack([firsts[np.append(True, is_parted)], ends[np.append(is_parted, True)]])


def _summed_up(values: Array, how: Callable[[Array], float]) -> float | None:
    return rounded(how(values)) if len(values) else None


def power_of(traces: Traces, channel: int | None = None) -> Trace:
    """Of each second in µV²: on one channel, or in the mean over those on which it is known."""
    keys = traces.keys(Measure.POWER)
    total_uv2 = known_count = np.zeros((), np.float32)
    for key in keys if channel is None else [keys[channel]]:
        power_uv2 = traces.get(key).values
        power_uv2[traces.get(OutputKey(Measure.QUALITY, key.channel)).held(1, len(power_uv2)) != Fault.USABLE] = np.nan
        total_uv2, known_count = total_uv2 + np.nan_to_num(power_uv2), known_count + ~np.isnan(power_uv2)
    return Trace(total_uv2 / np.where(known_count, known_count, np.float32("nan")), 1)


def burst_statistics(bursts: Trace, power: Trace | None = None) -> BurstStatistics:
    """Power counts only in the seconds that are all burst or all interval, since an edge outweighs suppression."""
    bursts_s = lengths_s(bursts, BURST)
    intervals_s = lengths_s(bursts, INTERVAL)
    known_s = bursts_s.sum() + intervals_s.sum()
    if known_s < LEAST_S:
        return BurstStatistics()
    whole_bursts_s, whole_intervals_s = _whole_lengths_s(bursts, BURST), _whole_lengths_s(bursts, INTERVAL)
    powers_uv2 = power.values if power else np.empty(0)
    shares = np.where(np.isnan(powers_uv2), np.nan, bursts.binned(1, len(powers_uv2), np.mean))
    return BurstStatistics(
        per_minute=rounded(60 * len(_onsets(bursts)) / known_s),
        percent=rounded(100 * bursts_s.sum() / known_s),
        mean_burst_s=_summed_up(whole_bursts_s, np.mean),
        mean_ibi_s=_summed_up(whole_intervals_s, np.mean),
        max_ibi_s=rounded(np.diff(bridged_intervals(bursts)).max(initial=0) * bursts.period_s),
        median_burst_s=_summed_up(whole_bursts_s, np.median),
        median_ibi_s=_summed_up(whole_intervals_s, np.median),
        burst_power_uv2=_summed_up(powers_uv2[shares == BURST], np.mean),
        suppression_power_uv2=_summed_up(powers_uv2[shares == INTERVAL], np.mean),
    )


def suppression_statistics(bursts: Trace) -> Suppression:
    statistics = burst_statistics(bursts)
    if statistics.percent is None:
        return Suppression()
    return Suppression(
        ratio_percent=rounded(100 - statistics.percent),
        mean_s=statistics.mean_ibi_s,
        longest_s=statistics.max_ibi_s,
        over_30_s=int(np.sum(np.diff(bridged_intervals(bursts)) * bursts.period_s > GRAVE_SUPPRESSION_S)),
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


def _rate_trend(timeline: Timeline, bursts: Trace) -> Array:
    """Each burst is spread over the usable time to the next, so that a bin has a rate though none starts in it."""
    known_s = BIN_S * np.nan_to_num(timeline.binned(bursts, lambda frames, axis: np.mean(~np.isnan(frames), axis)))
    known_until_s = np.append(0, np.cumsum(known_s))
    edges_s = BIN_S * np.arange(len(known_until_s))
    onsets_s = np.interp(_onsets(bursts) * bursts.period_s, edges_s, known_until_s)
    counts = np.r_[0, np.arange(len(onsets_s)) + 0.5, len(onsets_s)]
    so_far = np.interp(known_until_s, np.r_[0, onsets_s, known_until_s[-1]], counts)
    return 60 * np.diff(so_far) / np.where(known_s > 0, known_s, np.nan)


def _notes(statistics: BurstStatistics) -> list[str]:
    if statistics.percent is None:
        return [f"bursts: fewer than {LEAST_S} s are usable."]
    unknown = [name for name in ("mean_burst_s", "mean_ibi_s") if getattr(statistics, name) is None]
    return [f"bursts: {' and '.join(unknown)} need a burst or an interval that was seen whole."] if unknown else []


def find_bursts(timeline: Timeline, traces: Traces, keys: Sequence[OutputKey]) -> Bursts:
    """A burst on any usable channel is a burst; an interval is quiet on all."""
    events = []
    by_channel = {}
    labels = channel_labels(timeline.channels, len(keys))
    for label, key, events_key in zip(labels, keys, traces.keys(Conclusion.BURST_EVENTS), strict=True):
        events.append(timeline.events(roles.BURSTS.event, label, traces.runs_s(events_key)))
        by_channel[label] = burst_statistics(traces.get(key), power_of(traces, key.channel if len(keys) > 1 else None))
    bursts = traces.pooled(keys)
    overall = burst_statistics(bursts, power_of(traces))
    trends = {
        "burst_percent": 100 * timeline.binned(bursts),
        "ibi_s": _interval_trend_s(timeline, bursts, traces.runs_s(OutputKey(Conclusion.INTERVALS))),
        "suppression_percent": _suppression_trend_percent(timeline, bursts),
        "bursts_per_minute": _rate_trend(timeline, bursts),
    }
    return Bursts(overall, by_channel, events=events, trends=trends, notes=_notes(overall))

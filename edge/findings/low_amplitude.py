"""Low-amplitude periods."""

from collections.abc import Sequence
from dataclasses import astuple, dataclass

import numpy as np

from ..kernels.graph import Array
from ..models import roles
from ..models.conclusions import Conclusion
from ..models.keys import OutputKey
from ..pipeline.trace import Trace
from ..pipeline.traces import Traces
from .bursts import burst_statistics, lengths_s
from .finding import Finding, rounded
from .timeline import BIN_S, Timeline

HALF_MINUTE_S = 30


@dataclass(frozen=True)
class LowStatistics:
    percent: float | None = None
    mean_s: float | None = None
    longest_s: float | None = None


@dataclass(frozen=True)
class LowAmplitude(Finding):
    statistics: LowStatistics


def low_statistics(low: Trace) -> LowStatistics:
    as_bursts = burst_statistics(low)
    if as_bursts.percent is None:
        return LowStatistics()
    return LowStatistics(as_bursts.percent, as_bursts.mean_burst_s, rounded(lengths_s(low, 1).max(initial=0)))


def _mean_length_trend_s(timeline: Timeline, low: Trace) -> Array:
    """The mean length within each minute, every half minute. A minute with unusable time has no value."""
    count = timeline.bin_count * BIN_S // HALF_MINUTE_S + 1
    low_in_half_s = HALF_MINUTE_S * low.binned(HALF_MINUTE_S, count + 1, np.mean)
    low_in_minute_s = low_in_half_s[:-1] + low_in_half_s[1:]
    onsets_s, ends_s = low.runs().T * low.period_s
    minute_starts_s = HALF_MINUTE_S * np.arange(count)
    begun = np.searchsorted(onsets_s, minute_starts_s + 60)
    over_before = np.searchsorted(ends_s, minute_starts_s, "right")
    return timeline.held(Trace(low_in_minute_s / np.maximum(begun - over_before, 1), HALF_MINUTE_S))


def find_low_amplitude(timeline: Timeline, traces: Traces, keys: Sequence[OutputKey]) -> LowAmplitude:
    low = traces.pooled(keys)
    runs_s = traces.runs_s(OutputKey(Conclusion.LOW_AMPLITUDE_EVENTS))
    statistics = low_statistics(low)
    is_whole = None not in astuple(statistics)
    return LowAmplitude(
        statistics,
        events=[timeline.events(roles.LOW_AMPLITUDE.event, timeline.all_channels, runs_s)],
        trends={"low_amplitude_mean_s": _mean_length_trend_s(timeline, low)},
        notes=[] if is_whole else ["low_amplitude: no period was seen from its start to its end."],
    )

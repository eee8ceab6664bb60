"""Wong's near-stationary segments, and the statistics of their amplitude."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ..kernels.stages.faults import Fault
from ..models.keys import OutputKey
from ..models.measures import GLR_FRAMES_PER_S, Measure
from ..pipeline.traces import Traces
from .finding import Finding, listed, rounded
from .quality import Quality
from .timeline import Timeline

LEAST_S = 15


@dataclass(frozen=True)
class SegmentStatistics:
    boundaries_per_minute: float | None
    log_amplitude_mean: float | None
    log_amplitude_sd: float | None


@dataclass(frozen=True)
class Segments(Finding):
    by_channel: Mapping[str, SegmentStatistics]


def find_segments(timeline: Timeline, traces: Traces, quality: Quality) -> Segments:
    by_channel = {}
    trends = {}
    unknown = []
    for channel, label in enumerate(timeline.channels):
        key, usable_s, per_minute = OutputKey(Measure.BOUNDARIES, channel), quality.seconds[label][Fault.USABLE], None
        if usable_s >= LEAST_S and key in traces.outputs:  # a device does not keep them
            per_minute = rounded(60 * (GLR_FRAMES_PER_S * float(np.nansum(traces.get(key).values))) / usable_s)

        minutes = traces.get(OutputKey(Measure.LOG_AMPLITUDE, channel)).first(int(timeline.duration_s // 60))
        if len(minutes.known):
            mean, sd = np.median(minutes.known, axis=0)
        else:
            mean = sd = None
            unknown.append(label)
        by_channel[label] = SegmentStatistics(per_minute, rounded(mean, 3), rounded(sd, 3))
        trends[f"log_amplitude_mean_{label}"], trends[f"log_amplitude_sd_{label}"] = timeline.held(minutes).T
    notes = []
    if unknown:
        notes.append(f"glr: the log-amplitude statistics of {listed(unknown)} need 10 minutes, half of them usable.")
    return Segments(by_channel, trends=trends, notes=notes)

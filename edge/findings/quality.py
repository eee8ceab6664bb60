"""How much of each channel is usable, and why the rest is not."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ..kernels.stages.faults import Fault
from ..models.measures import Measure
from ..pipeline.trace import Trace
from ..pipeline.traces import Traces
from .finding import Finding, rounded
from .timeline import Timeline

UNUSABLE = "unusable"  # the type of its events


@dataclass(frozen=True)
class Quality(Finding):
    usable_percent: float | None  # the mean over the channels
    seconds: Mapping[str, Mapping[Fault, int]]  # by channel
    usable: Trace  # 1 for each second in which any channel is usable, else 0


def _is_usable(faults: Trace) -> Trace:
    return Trace((faults.values == Fault.USABLE).astype(np.float32), faults.period_s)


def find_quality(timeline: Timeline, traces: Traces) -> Quality:
    whole_seconds = math.floor(timeline.duration_s)
    keys = traces.keys(Measure.QUALITY)
    events = []
    seconds = {}
    usable_channels = np.zeros(timeline.bin_count)
    for label, key in zip(timeline.channels, keys, strict=True):
        faults = traces.get(key).first(whole_seconds)
        usable = _is_usable(faults)
        events.append(timeline.events(UNUSABLE, label, usable, value=0))
        seconds[label] = {fault: int(np.count_nonzero(faults.values == fault)) for fault in Fault}
        usable_channels += timeline.binned(usable)
    usable_s = sum(seconds[label][Fault.USABLE] for label in timeline.channels)
    return Quality(
        usable_percent=rounded(100 * usable_s / whole_seconds / len(keys)) if whole_seconds else None,
        seconds=seconds,
        usable=_is_usable(traces.pooled(keys, np.fmin).first(whole_seconds)),
        events=events,
        trends={"usable_percent": 100 * usable_channels / len(keys)},
        notes=[] if whole_seconds else ["usable_percent: the recording is shorter than a second."],
    )


def too_little(usable_s: float, duration_s: float, least_s: float) -> str | None:
    """Why a stretch of time gets no answer, if it has too little usable EEG."""
    if 2 * usable_s < duration_s:
        return f"only {100 * usable_s / duration_s:.0f} % of the time is usable"
    if usable_s < least_s:
        return f"it needs {least_s:g} s of usable EEG and has {usable_s:.0f} s"
    return None

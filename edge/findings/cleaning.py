"""What was removed from each channel, and what was filled in."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ..kernels.graph import Array
from ..kernels.stages.removed import REMOVED_COLUMNS
from ..models import roles
from ..models.keys import OutputKey
from ..models.measures import Measure
from ..pipeline.pipeline import RunningModel
from ..pipeline.traces import Traces
from .finding import Finding, rounded
from .timeline import Timeline

LEAST_NAMED_SHARE = 0.05  # of the time, for an artefact to be worth a sentence


@dataclass(frozen=True)
class Removed:
    """For how long each artefact was removed, and its median RMS in that time."""

    rhythm_s: int
    rhythm_uv: float | None
    heartbeat_s: int
    heartbeat_uv: float | None
    bridged_samples: int


@dataclass(frozen=True)
class Cleaning(Finding):
    by_channel: Mapping[str, Removed]


def _seconds_and_size(rms_uv: Array) -> tuple[int, float | None]:
    while_removing_uv = rms_uv[rms_uv > 0]
    return len(while_removing_uv), rounded(np.median(while_removing_uv), 1) if len(while_removing_uv) else None


def _notes(by_channel: Mapping[str, Removed], duration_s: float, models: Sequence[RunningModel]) -> list[str]:
    """A seizure detector reads the EEG as it is on purpose. Any other model that does can be fooled."""
    longest_s = max(max(own.rhythm_s, own.heartbeat_s) for own in by_channel.values())
    if longest_s < LEAST_NAMED_SHARE * duration_s:
        return []
    return [
        f"{model.name}: it reads the EEG with the artefact that was removed for the rule, and may be wrong."
        for model in models
        if model.reads_eeg and not model.reads_cleaned_eeg and model.card.role != roles.SEIZURES
    ]


def find_cleaning(timeline: Timeline, traces: Traces, models: Sequence[RunningModel]) -> Cleaning:
    def column(measure: Measure, channel: int, name: str) -> Array:
        seconds = traces.get(OutputKey(measure, channel)).first(int(timeline.duration_s))
        return seconds.values[:, REMOVED_COLUMNS.index(name)]

    by_channel = {}
    for channel, label in enumerate(timeline.channels):
        rhythm_s, rhythm_uv = _seconds_and_size(column(Measure.REMOVED_RHYTHM, channel, "rms_uv"))
        heartbeat_s, heartbeat_uv = _seconds_and_size(column(Measure.REMOVED_HEARTBEAT, channel, "rms_uv"))
        bridged_samples = int(column(Measure.BRIDGED, channel, "filled").sum(dtype=float))
        by_channel[label] = Removed(rhythm_s, rhythm_uv, heartbeat_s, heartbeat_uv, bridged_samples)
    return Cleaning(by_channel, notes=_notes(by_channel, timeline.duration_s, models))

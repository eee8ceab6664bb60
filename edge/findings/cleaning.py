"""What was removed from each channel, and what was filled in."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ..kernels.graph import Array
from ..kernels.stages.removed import REMOVED_COLUMNS
from ..models import roles
from ..models.keys import OutputKey, keys_of
from ..models.measures import Measure
from ..pipeline.pipeline import RunningModel
from ..pipeline.traces import Traces
from .finding import Finding, rounded
from .timeline import Timeline

LEAST_NAMED_SHARE = 0.05  # of the time, for an artefact to be worth a sentence
LEAST_NAMED_S = 120  # however long the recording is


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
    elsewhere: Mapping[str, Removed]  # on the channels that are read for seizures alone, where there is much


def is_worth_naming(removed_s: float, duration_s: float) -> bool:
    return removed_s > min(LEAST_NAMED_SHARE * duration_s, LEAST_NAMED_S)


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


def _removed(traces: Traces, duration_s: float, channel: int, model: str = "") -> Removed:
    def column(measure: Measure, name: str) -> Array:
        seconds = traces.get(OutputKey(measure, channel, model)).first(int(duration_s))
        return seconds.values[:, REMOVED_COLUMNS.index(name)]

    return Removed(
        *_seconds_and_size(column(Measure.REMOVED_RHYTHM, "rms_uv")),
        *_seconds_and_size(column(Measure.REMOVED_HEARTBEAT, "rms_uv")),
        bridged_samples=int(column(Measure.BRIDGED, "filled").sum(dtype=float)),
    )


def find_cleaning(timeline: Timeline, traces: Traces, models: Sequence[RunningModel]) -> Cleaning:
    duration_s = timeline.duration_s
    if not traces.keys(Measure.BRIDGED):  # a device keeps no account of it
        return Cleaning({}, {})
    by_channel = {label: _removed(traces, duration_s, channel) for channel, label in enumerate(timeline.channels)}
    elsewhere = {}
    for model in models:  # what was taken for a machine on a detector's own channels may have been a seizure
        for key in keys_of(traces.outputs, Measure.BRIDGED, model.name):
            label, removed = model.channels[key.channel], _removed(traces, duration_s, key.channel, model.name)
            if label not in by_channel and is_worth_naming(max(removed.rhythm_s, removed.heartbeat_s), duration_s):
                elsewhere[label] = removed
    return Cleaning(by_channel, elsewhere, notes=_notes(by_channel, duration_s, models))

"""Events as they end, from frames as they come."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ..findings.finding import Event
from ..findings.quality import UNUSABLE
from ..findings.timeline import channel_labels
from ..kernels.graph import Array
from ..models import roles
from ..models.conclusions import EVENTS_OF_ROLES, Conclusion
from ..models.keys import OutputKey, keys_of
from ..pipeline.pipeline import KeyedFrames, Pipeline
from ..pipeline.trace import ended_runs

SEIZURE_START = "seizure-start"


@dataclass
class _Watch:
    """One output of the `runs` stage."""

    trial_type: str
    channel: str
    period_s: float
    frames_seen: int = 0

    def events(self, frames: Array) -> list[Event]:
        """A seizure cannot wait for its end, so its start is an event too, of no duration."""
        runs_s = ((self.frames_seen + ended_runs(frames[:, 0])) * self.period_s).tolist()
        events = [Event(onset_s, end_s - onset_s, self.trial_type, self.channel) for onset_s, end_s in runs_s]
        if self.trial_type == roles.SEIZURES.event:
            onsets_s = (self.frames_seen + np.flatnonzero(np.abs(frames[:, 0]) == 1)) * self.period_s
            events += [Event(onset_s, 0, SEIZURE_START, self.channel) for onset_s in onsets_s.tolist()]
            events.sort(key=lambda event: (event.onset_s, event.duration_s))
        self.frames_seen += len(frames)
        return events


class Announcer:
    def __init__(self, pipeline: Pipeline, channels: Sequence[str]) -> None:
        names = {role.event: name for role, name in EVENTS_OF_ROLES.items()} | {UNUSABLE: Conclusion.UNUSABLE_EVENTS}
        self._watches: dict[OutputKey, _Watch] = {}
        for trial_type, name in names.items():
            keys = keys_of(pipeline.outputs, name)
            for key, label in zip(keys, channel_labels(channels, len(keys)), strict=False):
                self._watches[key] = _Watch(trial_type, label, float(pipeline.outputs[key].period_s))
        self._latest_onsets_s: dict[tuple[str, str], float] = {}

    def ended(self, frames: KeyedFrames) -> Iterator[Event]:
        for key, watch in self._watches.items():
            if key in frames:
                for event in watch.events(frames[key]):
                    self._latest_onsets_s[event.trial_type, event.channel] = event.onset_s
                    yield event

    def is_new(self, event: Event) -> bool:
        return event.onset_s > self._latest_onsets_s.get((event.trial_type, event.channel), -math.inf)

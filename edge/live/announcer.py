"""Events as they end, from frames as they come."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ..findings.finding import Event
from ..findings.leaders import event_keys
from ..findings.quality import UNUSABLE
from ..findings.timeline import channel_labels
from ..kernels.graph import Array
from ..models import roles
from ..models.keys import OutputKey, keys_of
from ..models.measures import Measure
from ..pipeline.pipeline import KeyedFrames, Pipeline

SEIZURE_START = "seizure-start"


@dataclass
class _Watch:
    """One output, which is above 0 during an event."""

    trial_type: str
    channel: str
    period_s: float
    frames_seen: int = 0
    onset_s: float | None = None  # of the event that is going on

    def events(self, frames: Array) -> Iterator[Event]:
        """A seizure cannot wait for its end, so its start is an event too, of no duration."""
        changes = np.flatnonzero(np.diff(frames[:, 0] > 0, prepend=self.onset_s is not None))
        times_s = (self.frames_seen + changes) * self.period_s
        self.frames_seen += len(frames)
        for time_s in times_s.tolist():
            if self.onset_s is not None:
                yield Event(self.onset_s, time_s - self.onset_s, self.trial_type, self.channel)
                self.onset_s = None
            else:
                self.onset_s = time_s
                if self.trial_type == roles.SEIZURES.event:
                    yield Event(time_s, 0, SEIZURE_START, self.channel)


class Announcer:
    def __init__(self, pipeline: Pipeline, channels: Sequence[str]) -> None:
        outputs = pipeline.outputs
        keys_by_type = {role.event: event_keys(outputs, pipeline.models, role) for role in roles.ROLES if role.event}
        keys_by_type[UNUSABLE] = keys_of(outputs, Measure.QUALITY)
        self._watches: dict[OutputKey, _Watch] = {}
        for trial_type, keys in keys_by_type.items():
            for key, label in zip(keys, channel_labels(channels, len(keys)), strict=False):
                self._watches[key] = _Watch(trial_type, label, float(outputs[key].period_s))
        self._latest_onsets_s: dict[tuple[str, str], float] = {}

    def ended(self, frames: KeyedFrames) -> Iterator[Event]:
        for key, watch in self._watches.items():
            if key in frames:
                for event in watch.events(frames[key]):
                    self._latest_onsets_s[event.trial_type, event.channel] = event.onset_s
                    yield event

    def is_new(self, event: Event) -> bool:
        return event.onset_s > self._latest_onsets_s.get((event.trial_type, event.channel), -math.inf)

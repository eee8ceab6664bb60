"""Events as they end, from frames as they come."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ..findings import event_outputs
from ..findings.sheet import Event
from ..kernels.program import Output
from ..kernels.run import Frames
from ..models.model import Card


@dataclass
class _Track:
    trial_type: str
    channel: str
    period_s: float
    seen: int = 0
    open_since: int | None = None


class Announcer:
    def __init__(self, outputs: Mapping[str, Output], cards: Mapping[str, Card], channels: Sequence[str]) -> None:
        self._tracks = {}
        for trial_type, name in {**event_outputs(cards), "unusable": "quality"}.items():
            keys = [key for key in outputs if key.rpartition("@")[0] == name]
            for key, label in zip(keys, channels if len(keys) == len(channels) else [",".join(channels)], strict=True):
                self._tracks[key] = _Track(trial_type, label, float(outputs[key].period_s))
        self._announced_s: dict[tuple[str, str], float] = {}

    def ended(self, frames: Frames) -> Iterator[Event]:
        """A seizure cannot wait for its end, so its start is an event too, of no duration."""
        for key, track in self._tracks.items():
            if key not in frames:
                continue
            edges = np.flatnonzero(np.diff(frames[key][:, 0] > 0, prepend=track.open_since is not None)) + track.seen
            track.seen += len(frames[key])
            for edge in edges.tolist():
                if track.open_since is None:
                    track.open_since = edge
                    if track.trial_type == "seizure":
                        yield Event(edge * track.period_s, 0, "seizure-start", track.channel)
                    continue
                onset_s, track.open_since = track.open_since * track.period_s, None
                self._announced_s[track.trial_type, track.channel] = onset_s
                yield Event(onset_s, edge * track.period_s - onset_s, track.trial_type, track.channel)

    def is_new(self, event: Event) -> bool:
        return event.onset_s > self._announced_s.get((event.trial_type, event.channel), -math.inf)

"""Recordings as examples to learn from: their features, from the stages that a device runs."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from ...models.front_end import reads_ecg
from ...models.keys import OutputKey, keys_of
from ...models.step import Step
from ...pipeline.channels import run_whole_recording
from ...pipeline.trace import Trace
from ...recordings.montage import choose_montage
from ...recordings.opening import open_recording
from ...recordings.recording import Recording
from .cache import cached, context_digest, fingerprint
from .labels import Item, Target
from .offline import ChannelTraces, run_steps


@dataclass(frozen=True)
class Reading:
    """How the recordings of a data set are read."""

    channels: str | None = None
    rate_hz: float | None = None
    units: str | None = None


@dataclass(frozen=True)
class RecordingInfo:
    """What is known of a recording without reading its samples."""

    fingerprint: str
    duration_s: float
    simulated: bool
    channels: Sequence[str]
    has_ecg: bool


@dataclass(frozen=True)
class Example:
    """A recording's labels, and the traces of some steps over it."""

    item: Item
    info: RecordingInfo
    known: Mapping[Step, ChannelTraces]

    def traces(self, step: Step) -> ChannelTraces:
        """Of a known step, or of any that follows from the known ones."""
        return self.known[step] if step in self.known else run_steps(self.known, {"result": step})["result"]

    def knowing(self, step: Step) -> Example:
        """With this step computed once and for all."""
        return replace(self, known={**self.known, step: self.traces(step)})

    def without_spoilt(self, target: Target) -> Example:
        """What a recipe may learn from: not even its scaling sees a long frame that raters marked as artefact."""

        def emptied(trace: Trace) -> Trace:
            is_spoilt = target.is_spoilt(self.item, trace.period_s, len(trace.values))
            return replace(trace, values=np.where(is_spoilt[:, None], np.nan, trace.values))

        if not target.has_long_frames:
            return self
        return replace(self, known={step: list(map(emptied, traces)) for step, traces in self.known.items()})


def info_of(path: Path, reading: Reading) -> RecordingInfo:
    def read_header() -> dict[str, ArrayLike]:
        recording = open_recording(path, reading.rate_hz, reading.units)
        montage = choose_montage(str(path), recording.signals, reading.channels, with_ecg=True)
        has_ecg = montage.ecg is not None
        return asdict(
            RecordingInfo(fingerprint(path), float(recording.duration_s), recording.simulated, montage.labels, has_ecg)
        )

    stored = cached((fingerprint(path), context_digest(path), reading), read_header)
    return RecordingInfo(**{name: array.tolist() for name, array in stored.items()})


def extract(source: Path | Recording, reading: Reading, results: Mapping[str, Step]) -> dict[str, list[Trace]]:
    """The traces of these results over a recording."""
    recording = open_recording(source, reading.rate_hz, reading.units)
    montage = choose_montage(recording.name, recording.signals, reading.channels, reads_ecg(results))
    traces = run_whole_recording(recording, montage, results)
    return {name: [traces[key] for key in keys_of(traces, name)] for name in results}


def example_of(item: Item, reading: Reading, features: Sequence[Step]) -> Example:
    """The features come from the cache if they have been computed before."""
    info = info_of(item.path, reading)
    by_digest = {step.digest: step for step in features}

    def compute() -> dict[str, ArrayLike]:
        """Each step's periods under its digest, one for each of its traces, and those traces under their keys."""
        arrays: dict[str, ArrayLike] = {}
        for digest, traces in extract(item.path, reading, by_digest).items():
            arrays[digest] = [trace.period_s for trace in traces]
            arrays |= {str(OutputKey(digest, channel)): trace.values for channel, trace in enumerate(traces)}
        return arrays

    stored = cached((info.fingerprint, context_digest(item.path), reading, list(by_digest)), compute)
    known = {
        step: [Trace(stored[str(OutputKey(digest, k))], period_s) for k, period_s in enumerate(stored[digest].tolist())]
        for digest, step in by_digest.items()
    }
    return Example(item, info, known)

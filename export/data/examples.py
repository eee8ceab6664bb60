"""Features of recordings, from the stages that a device runs, cached on disk by content."""

import hashlib
import zipfile
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from ...files import cache_folder, check_readable, replacing
from ...kernels import builds
from ...kernels.engines import start
from ...kernels.graph import Array, source
from ...kernels.program import compile_program
from ...models.steps import Step, build, needed_for, with_ranges
from ...pipeline.pipeline import inputs_of, run_streams
from ...pipeline.traces import Trace
from ...recordings.montage import choose_montage
from ...recordings.opening import open_recording
from .labels import Item

Streams = dict[str, list[Trace]]  # for each name, a trace of (frames, width) for each channel


@dataclass(frozen=True)
class Reading:
    """How the recordings of a data set are read."""

    channels: str | None = None
    rate_hz: float | None = None
    units: str | None = None


@dataclass(frozen=True)
class Facts:
    fingerprint: str
    duration_s: float
    simulated: bool
    channels: Sequence[str]
    has_ecg: bool


@dataclass(frozen=True)
class Example:
    item: Item
    facts: Facts
    streams: Streams


@lru_cache(maxsize=4096)
def _digest(path: Path, size: int, changed_ns: int) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def fingerprint(path: Path) -> str:
    """Of a recording's content, with the files that BrainVision and EEGLAB keep their samples in."""
    check_readable(path, "a recording")
    beside = [path.with_suffix(suffix) for suffix in (".eeg", ".fdt")] if path.suffix in (".vhdr", ".set") else []
    parts = [_digest(own, own.stat().st_size, own.stat().st_mtime_ns) for own in (path, *beside) if own.exists()]
    return hashlib.sha256("".join(parts).encode()).hexdigest()[:24]


@cache
def _code_digest() -> str:
    """Features are stale once any code has changed, wherever in the package it lies."""
    files = [*Path(builds.__file__).parents[1].rglob("*.py"), Path(str(builds.baseline.__file__))]
    return hashlib.sha256(b"".join(path.read_bytes() for path in sorted(files))).hexdigest()


def _cached(key: Any, compute: Callable[[], Mapping[str, Any]]) -> Mapping[str, Array]:
    name = hashlib.sha256(repr((key, _code_digest())).encode()).hexdigest()[:32]
    path = cache_folder() / f"{name}.npz"
    try:
        with path.open("rb") as file, np.load(file) as stored:
            return dict(stored)
    except (OSError, ValueError, EOFError, zipfile.BadZipFile):
        arrays: dict[str, Any] = {name: np.asarray(value) for name, value in compute().items()}
    try:
        with replacing(path) as (draft,):
            np.savez(draft, **arrays)
    except (OSError, ValueError):
        pass  # a cache that cannot be written only costs time
    return arrays


def facts_of(path: Path, reading: Reading) -> Facts:
    def look() -> dict[str, Any]:
        recording = open_recording(path, reading.rate_hz, reading.units)
        montage = choose_montage(str(path), recording.signals, reading.channels, with_ecg=True)
        numbers = [float(recording.duration_s), recording.simulated, montage.ecg is not None]
        return {"numbers": numbers, "channels": montage.labels}

    stored = _cached((fingerprint(path), reading), look)
    duration_s, simulated, has_ecg = stored["numbers"].tolist()
    return Facts(fingerprint(path), duration_s, bool(simulated), stored["channels"].tolist(), bool(has_ecg))


def extract(source_: Any, reading: Reading, steps: Sequence[Step], names: Sequence[str]) -> dict[str, Array]:
    """Those results of the steps over a recording, as `name@channel`, with their periods as `name`."""
    recording = open_recording(source_, reading.rate_hz, reading.units)
    with_ecg = any("heart" in each.inputs for each in needed_for(steps, names))
    montage = choose_montage(recording.name, recording.signals, reading.channels, with_ecg)
    inputs = inputs_of(montage)

    def first_pass(so_far: Sequence[Step], name: str) -> Array:
        return np.concatenate(list(run_streams(recording, montage, inputs, inputs.outputs(so_far, [name])).values()))

    outputs = inputs.outputs(with_ranges(steps, first_pass), names)
    periods_s = {key.rpartition("@")[0]: np.array(float(stream.period_s)) for key, stream in outputs.items()}
    return {**run_streams(recording, montage, inputs, outputs), **periods_s} if outputs else {}


def as_streams(stored: Mapping[str, Array], names: Sequence[str]) -> Streams:
    return {
        name: [Trace(values, float(stored[name])) for key, values in stored.items() if key.rpartition("@")[0] == name]
        for name in names
    }


def example_of(item: Item, reading: Reading, steps: Sequence[Step], names: Sequence[str]) -> Example:
    facts = facts_of(item.path, reading)
    stored = _cached((facts.fingerprint, reading, steps, names), lambda: extract(item.path, reading, steps, names))
    return Example(item, facts, as_streams(stored, names))


def run_steps(given: Streams, steps: Sequence[Step], names: Sequence[str], engine: str = "native") -> Streams:
    """Run steps on frames that are already computed."""
    steps = needed_for(steps, names)
    used = {*names, *(name for each in steps for name in each.inputs)} & set(given)
    traces = [(name, trace) for name in sorted(used) for trace in given[name]]
    inputs = [source(k, 1 / trace.period_s, trace.values.shape[1]) for k, (_, trace) in enumerate(traces)]

    def first_pass(so_far: Sequence[Step], name: str) -> Array:
        return np.concatenate([trace.values for trace in run_steps(given, so_far, [name], engine)[name]])

    values = {name: [x for x, (own, _) in zip(inputs, traces, strict=True) if own == name] for name in used}
    values = build(with_ranges(steps, first_pass), values)
    outputs = {f"{name}@{k}": x for name in names for k, x in enumerate(values[name]) if x.ports}
    frames = {key: np.array([]) for key in outputs}
    if outputs:
        frames = start(compile_program(inputs, outputs), engine).whole([trace.values for _, trace in traces])
    return {
        name: [
            Trace(frames[f"{name}@{k}"], float(x.period_s)) if x.ports else traces[x.settings["index"]][1]
            for k, x in enumerate(values[name])
        ]
        for name in names
    }


def transform(steps: Sequence[Step], x: Array, engine: str = "reference") -> Array:
    """Rows through steps that take one frame at a time."""
    if not steps:
        return x
    name = steps[-1].name
    return run_steps({steps[0].inputs[0]: [Trace(x, 1)]}, steps, [name], engine)[name][0].values

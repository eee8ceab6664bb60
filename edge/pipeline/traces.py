"""A pipeline's outputs over a whole recording. They wait on disk, so memory does not grow with time."""

import copy
import os
import tempfile
import weakref
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple, Self

import numpy as np

from ..kernels.graph import Array
from ..kernels.program import Output
from ..models.keys import OutputKey, keys_of
from ..recordings.long_gaps import Skip
from .trace import Trace, ended_runs

PIECE_BYTES = 1 << 14  # an output stays in memory until it has this much
FLOAT_BYTES = 4


class _Piece(NamedTuple):
    """Where some frames of one output lie in the file that all outputs share."""

    offset: int
    size: int


def with_skipped_frames(values: Array, period_s: float, skips: Sequence[Skip]) -> Array:
    """Deep in a gap nothing changes, so the frame before each skip stands for all that were skipped."""
    if not skips or not len(values):
        return values
    parts = []
    for part, skip in zip(np.split(values, [round(skip.at_s / period_s) for skip in skips]), skips, strict=False):
        parts += [part, np.broadcast_to(part[-1], (round(skip.duration_s / period_s), *values.shape[1:]))]
    return np.concatenate([*parts, values[round(skips[-1].at_s / period_s) :]])


def with_skipped_time(times_s: Array, skips: Sequence[Skip]) -> Array:
    skipped_s = np.cumsum([0, *(skip.duration_s for skip in skips)])
    return times_s + skipped_s[np.searchsorted([skip.at_s for skip in skips], times_s)]


class Traces:
    """The frames of a recording that `skips` were taken out of. It gives them as if none had been."""

    def __init__(
        self, outputs: Mapping[OutputKey, Output], folder: str | None = None, skips: Sequence[Skip] = ()
    ) -> None:
        self.outputs = outputs
        self.skips = skips
        self._file = tempfile.TemporaryFile(dir=folder)  # noqa: SIM115
        weakref.finalize(self, self._file.close)
        self._pieces: dict[OutputKey, list[_Piece]] = {key: [] for key in outputs}
        self._unwritten = {key: bytearray() for key in outputs}

    def append(self, frames: Mapping[OutputKey, Array]) -> None:
        for key, values in frames.items():
            unwritten = self._unwritten[key]
            unwritten += values.astype(np.float32, copy=False).tobytes()
            if len(unwritten) >= PIECE_BYTES:
                self._pieces[key].append(_Piece(self._file.seek(0, os.SEEK_END), len(unwritten)))
                self._file.write(unwritten)
                unwritten.clear()

    def as_computed(self) -> Self:
        """Without the skipped time."""
        short = copy.copy(self)
        short.skips = ()
        return short

    def keys(self, name: str, model: str = "") -> list[OutputKey]:
        """The key of one output on each channel that has it."""
        return keys_of(self.outputs, name, model)

    def get(self, key: OutputKey) -> Trace:
        return self.pooled([key])

    def flags(self, key: OutputKey) -> Array:
        """Where an output is 1. Over a long gap this takes far less memory than its floats."""
        trace = self.as_computed().get(key)
        return with_skipped_frames(trace.values == 1, trace.period_s, self.skips)

    def pooled(self, keys: Sequence[OutputKey], combine: np.ufunc = np.fmax) -> Trace:
        """One output over its channels, from those that know a value. Only the result is held in memory."""
        total_bytes = sum(piece.size for piece in self._pieces[keys[0]]) + len(self._unwritten[keys[0]])
        pooled = np.full(total_bytes // FLOAT_BYTES, np.nan, np.float32)
        self._file.flush()
        for key in keys:
            at = 0
            for values in self._read(key):
                part = pooled[at : at + len(values)]
                combine(part, values, out=part)
                at += len(values)
        output = self.outputs[keys[0]]
        frames = pooled.reshape(-1, output.width) if output.width > 1 else pooled
        return Trace(with_skipped_frames(frames, float(output.period_s), self.skips), float(output.period_s))

    def runs_s(self, key: OutputKey) -> Array:
        """From an output of the `runs` stage, a row for each run: its onset and its end."""
        runs = []
        frames_before = 0
        self._file.flush()
        for frames in self._read(key):
            runs.append(frames_before + ended_runs(frames))
            frames_before += len(frames)
        return with_skipped_time(np.concatenate(runs) * float(self.outputs[key].period_s), self.skips)

    def _read(self, key: OutputKey) -> Iterator[Array]:
        for piece in self._pieces[key]:
            yield np.frombuffer(os.pread(self._file.fileno(), piece.size, piece.offset), np.float32)
        yield np.frombuffer(self._unwritten[key], np.float32)

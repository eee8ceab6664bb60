"""A pipeline's outputs over a whole recording. They wait on disk, so memory does not grow with time."""

import math
import os
import tempfile
import warnings
import weakref
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ..kernels.graph import Array
from ..kernels.program import Output
from ..kernels.run import Frames

SPOOL_BYTES = 1 << 14


@dataclass(frozen=True)
class Trace:
    """Frame k describes the time from k to k + 1 periods. NaN where nothing is known."""

    values: Array  # one value, or one row, for each frame
    period_s: float

    def between(self, start_s: float, stop_s: float) -> "Trace":
        """The frames whose middle lies there."""
        first, end = (math.ceil(time_s / self.period_s - 0.5) for time_s in (start_s, stop_s))
        return Trace(self.values[first:end], self.period_s)

    @property
    def known(self) -> Array:
        gaps = np.isnan(self.values)
        return self.values[~(gaps if gaps.ndim == 1 else gaps.any(axis=1))]

    @property
    def known_s(self) -> float:
        return len(self.known) * self.period_s

    def runs(self, value: float = 1) -> Array:
        """First and end frame of each run of this value."""
        return np.flatnonzero(np.diff(self.values == value, prepend=False, append=False)).reshape(-1, 2)

    def held(self, step_s: float, count: int) -> Array:
        """The frame under the middle of each of `count` steps."""
        index = ((np.arange(count) + 0.5) * (step_s / self.period_s)).astype(np.intp)
        result = np.full((count, *self.values.shape[1:]), np.nan, self.values.dtype)
        result[index < len(self.values)] = self.values[index[index < len(self.values)]]
        return result

    def binned(self, step_s: float, count: int, reduce: Callable[..., Array] = np.nanmean) -> Array:
        """`reduce` over each step's frames. A frame longer than a step is repeated."""
        frames = step_s / self.period_s
        if frames <= 1 or frames % 1:
            return self.held(step_s, count)
        result = np.full(count, np.nan)
        for first in range(0, count, 4096):  # in pieces, since reductions copy
            part = self.values[first * int(frames) : min(count, first + 4096) * int(frames)]
            rows = np.pad(part, (0, -len(part) % int(frames)), constant_values=np.nan).reshape(-1, int(frames))
            with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # steps with nothing known
                result[first : first + len(rows)] = reduce(rows, axis=1)
        return result


def row_percentile(rows: Array, axis: int, percent: float) -> Array:
    """np.nanpercentile along the rows, without its loop over them."""
    ordered, place = np.sort(rows, axis), (np.sum(~np.isnan(rows), axis, keepdims=True) - 1) * percent / 100
    below, above = (np.take_along_axis(ordered, at.astype(np.intp), axis) for at in (np.floor(place), np.ceil(place)))
    return (below + (above - below) * (place % 1))[:, 0]


class Traces:
    def __init__(self, outputs: Mapping[str, Output], folder: str | None = None) -> None:
        self.outputs = outputs
        self._file = tempfile.TemporaryFile(dir=folder)  # noqa: SIM115
        weakref.finalize(self, self._file.close)
        self._pieces: dict[str, list[tuple[int, int]]] = {name: [] for name in outputs}
        self._recent = {name: bytearray() for name in outputs}

    def append(self, frames: Frames) -> None:
        for name, values in frames.items():
            recent = self._recent[name]
            recent += values.astype(np.float32, copy=False).tobytes()
            if len(recent) >= SPOOL_BYTES:
                self._pieces[name].append((self._file.seek(0, 2), len(recent)))
                self._file.write(recent)
                recent.clear()

    def _read(self, key: str) -> Iterator[tuple[slice, Array]]:
        """Each piece of an output's values, and where it lies."""
        at = 0
        for offset, size in [*self._pieces[key], (None, len(self._recent[key]))]:
            data = self._recent[key] if offset is None else os.pread(self._file.fileno(), size, offset)
            yield slice(at // 4, (at + size) // 4), np.frombuffer(data, np.float32)
            at += size

    def count(self, name: str) -> int:
        """How many channels have this output."""
        return sum(key.rpartition("@")[0] == name for key in self.outputs)

    def _combined(self, keys: Sequence[str], combine: np.ufunc) -> Trace:
        output = self.outputs[keys[0]]
        total_bytes = sum(size for _, size in self._pieces[keys[0]]) + len(self._recent[keys[0]])
        values = np.full(total_bytes // 4, np.nan, np.float32)
        self._file.flush()
        for key in keys:
            for where, piece in self._read(key):
                combine(values[where], piece, out=values[where])
        return Trace(values.reshape(-1, output.width) if output.width > 1 else values, float(output.period_s))

    def get(self, name: str, channel: int = 0) -> Trace:
        return self._combined([f"{name}@{channel}"], np.fmax)

    def pooled(self, name: str, combine: np.ufunc = np.fmax) -> Trace:
        """Over the channels that know a value."""
        return self._combined([f"{name}@{channel}" for channel in range(self.count(name))], combine)

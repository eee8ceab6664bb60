"""A program on the reference stages. They take the whole recording at once, so memory is not fixed."""

import warnings
from collections.abc import Mapping, Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..graph import Array, Port, Stream
from ..program import Program
from ..run import Run
from .registry import REFERENCES

LARGEST_INPUT = 1e9  # beyond it a value counts as missing, as in the interpreter


def _windows(frames: Array, port: Port) -> Array:
    """What the port reads, as a view of (windows, frames, columns)."""
    width = frames.shape[1]
    if port.lead > 0:
        frames = np.concatenate([np.full((port.lead, width), np.nan), frames])
    elif port.lead < 0:
        frames = frames[-port.lead :]
    if len(frames) < port.window:
        return np.empty((0, port.window, width))
    return sliding_window_view(frames, port.window, axis=0)[:: port.hop].swapaxes(1, 2)


def _frames_of(stream: Stream, frames_by_key: Mapping[bytes, Array]) -> Array:
    inputs = [_windows(frames_by_key[port.source.key], port) for port in stream.ports]
    window_count = min(len(windows) for windows in inputs)
    if window_count == 0:
        return np.empty((0, stream.width))
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # NaN is expected
        result = REFERENCES[stream.kind](*(windows[:window_count] for windows in inputs), **stream.settings)
    return np.asarray(result, float).reshape(-1, stream.width)


def _joined(blocks: Sequence[Array], width: int) -> Array:
    frames = np.concatenate([np.reshape(block, (-1, width)) for block in blocks], dtype=float)
    frames[np.abs(frames) > LARGEST_INPUT] = np.nan
    return frames


class ReferenceRun(Run):
    """Keeps what is pushed, and gives every frame when it finishes."""

    dtype = np.float64

    def __init__(self, program: Program) -> None:
        super().__init__(program)
        self._pushes: list[Sequence[Array]] = []

    def _advance(self, blocks: Sequence[Array], last: bool) -> Mapping[int, Array]:
        self._pushes.append(blocks)
        return self.compute(self._pushes) if last else {}

    def compute(self, pushes: list[Sequence[Array]]) -> dict[int, Array]:
        """Every frame that these pushes give, by output node. Empties the list, to free its memory."""
        streams, outputs = self.program.streams, self.program.outputs.values()
        inputs, stages = streams[: len(self.program.inputs)], streams[len(self.program.inputs) :]
        frames_by_key = {
            stream.key: _joined(blocks, stream.width)
            for stream, blocks in zip(inputs, zip(*pushes, strict=True), strict=False)
        }
        pushes.clear()
        kept = {streams[output.node].key for output in outputs}
        last_reader = {port.source.key: stream for stream in stages for port in stream.ports}
        for stream in stages:
            frames_by_key[stream.key] = _frames_of(stream, frames_by_key)
            for key in {port.source.key for port in stream.ports} - kept:
                if last_reader[key] is stream:
                    del frames_by_key[key]
        return {output.node: frames_by_key[streams[output.node].key] for output in outputs}

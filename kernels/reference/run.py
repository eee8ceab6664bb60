"""A program on the reference stages. They take the whole recording at once, so memory is not fixed."""

import warnings
from collections.abc import Mapping, Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..graph import Array, Port, Stream
from ..program import Program
from ..run import Run
from .registry import REFERENCES


def _windows(frames: Array, port: Port) -> Array:
    if port.lead > 0:
        frames = np.concatenate([np.full((port.lead, frames.shape[1]), np.nan), frames])
    frames = frames[max(0, -port.lead) :]
    if len(frames) < port.window:
        return np.empty((0, port.window, frames.shape[1]))
    return sliding_window_view(frames, port.window, axis=0)[:: port.hop].swapaxes(1, 2)


def _compute(stream: Stream, values: Mapping[bytes, Array]) -> Array:
    inputs = [_windows(values[port.source.key], port) for port in stream.ports]
    steps = min(len(windows) for windows in inputs)
    if not steps:
        return np.empty((0, stream.width))
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
        result = REFERENCES[stream.kind](*(windows[:steps] for windows in inputs), **stream.settings)
    return np.asarray(result, float).reshape(-1, stream.width)


class ReferenceRun(Run):
    def __init__(self, program: Program) -> None:
        super().__init__(program)
        self._blocks: list[Sequence[Array]] = []

    def _advance(self, blocks: Sequence[Array], last: bool) -> Mapping[int, Array]:
        self._blocks.append(blocks)
        return self.compute(self._blocks) if last else {}

    def compute(self, pushes: list[Sequence[Array]]) -> dict[int, Array]:
        """Every frame that these blocks give, by output node. Empties the list, to free its memory."""
        streams, values = self.program.streams, {}
        for stream, parts in zip(streams, zip(*pushes, strict=True), strict=False):
            frames = np.concatenate([np.reshape(part, (-1, stream.width)) for part in parts], dtype=float)
            frames[np.abs(frames) > 1e9] = np.nan
            values[stream.key] = frames
        pushes.clear()
        kept = {streams[output.node].key for output in self.program.outputs.values()}
        last_reader = {port.source.key: stream for stream in streams for port in stream.ports}
        for stream in streams[len(self.program.inputs) :]:
            values[stream.key] = _compute(stream, values)
            for key in {port.source.key for port in stream.ports} - kept:
                if last_reader[key] is stream:
                    del values[key]
        return {output.node: values[streams[output.node].key] for output in self.program.outputs.values()}

"""From a recording's signals to the montage's channels, and through steps to frames."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from ..kernels.engines import start
from ..kernels.graph import Array, Stream
from ..kernels.run import Frames
from ..models.front_end import Inputs
from ..models.keys import OutputKey
from ..models.step import Step
from ..models.two_passes import with_ranges
from ..recordings.montage import Montage
from ..recordings.recording import Recording
from .trace import Trace
from .wide import WideRun


class Derivation:
    """Derives the montage's channels, and gives them in blocks of equal length."""

    def __init__(self, montage: Montage, engine: str = "native") -> None:
        self._run = start(montage.program(), engine)
        self._waiting = {name: np.empty(0, np.float32) for name in self._run.program.outputs}

    def _aligned(self, frames: Frames) -> list[Array]:
        """A channel that is resampled comes later than the others, whose samples wait for it."""
        for name, samples in frames.items():
            waiting = self._waiting[name]
            self._waiting[name] = np.append(waiting, samples) if waiting.size else samples.ravel()
        length = min(len(samples) for samples in self._waiting.values())
        channels = [samples[:length] for samples in self._waiting.values()]
        self._waiting = {name: samples[length:] for name, samples in self._waiting.items()}
        return channels

    def push(self, blocks: Sequence[Array]) -> list[Array]:
        return self._aligned(self._run.push(blocks))

    def finish(self) -> list[Array]:
        return self._aligned(self._run.finish())


def channel_blocks(recording: Recording, montage: Montage, engine: str = "native") -> Iterator[list[Array]]:
    derivation = Derivation(montage, engine)
    for blocks in recording.blocks(montage.indices):
        yield derivation.push(blocks)
    yield derivation.finish()


def inputs_of(montage: Montage) -> Inputs:
    return Inputs(montage.rate_hz, montage.compared_sides, has_ecg=montage.ecg is not None)


def start_on(montage: Montage, outputs: Mapping[OutputKey, Stream], engine: str = "native") -> WideRun:
    """`outputs` come from `inputs_of` the montage."""
    by_text = {str(key): stream for key, stream in outputs.items()}
    return WideRun(inputs_of(montage).streams, len(montage.channels), by_text, engine)


def fixed_to(
    recording: Recording, montage: Montage, results: Mapping[str, Step], engine: str = "native"
) -> dict[str, Step]:
    """The results, with this recording's percentiles wherever they are normalised by those."""

    def first_pass(step: Step) -> Array:
        traces = run_whole_recording(recording, montage, {"first pass": step}, engine)
        return np.concatenate([trace.values for trace in traces.values()])

    return with_ranges(results, first_pass)


def run_whole_recording(
    recording: Recording, montage: Montage, results: Mapping[str, Step], engine: str = "native"
) -> dict[OutputKey, Trace]:
    """All frames of these results, in memory, with a row for each frame."""
    outputs = inputs_of(montage).outputs(fixed_to(recording, montage, results, engine))
    if not outputs:
        return {}
    run = start_on(montage, outputs, engine)
    parts = [run.push(channels) for channels in channel_blocks(recording, montage, engine)]
    parts.append(run.finish())
    return {
        key: Trace(np.concatenate([part[str(key)] for part in parts if str(key) in part]), float(stream.period_s))
        for key, stream in outputs.items()
    }

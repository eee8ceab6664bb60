"""What the seizure network reads, and batches of it: from the simulator's excerpts, or from a data set."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...kernels.graph import Array
from ...kernels.run import Run
from ...models import steps
from ...models.front_end import UNCLEANED_EEG, Inputs
from ...parallel import Workers
from ...pipeline.trace import Trace
from ...simulator.excerpts import DURATION_S, RATE_HZ, excerpt
from ..data.examples import Example
from ..data.labels import UNLABELLED
from ..data.offline import run_steps
from ..fitting.layers import Batch
from ..fitting.sampling import Random
from .seizure_labels import SEIZURE, TARGET

FRAMES_PER_S = 64  # at which a heartbeat is still narrower than any discharge
# Cleaning would take a steady seizure for a machine's rhythm.
SIGNAL = steps.band(UNCLEANED_EEG, rate_hz=FRAMES_PER_S, low_hz=0.5)
FRAMES = steps.relative(SIGNAL)

EXCERPTS_IN_PART = 250
CHANNELS_IN_BATCH = 48
FEWEST_STRETCHES = 4  # in a batch, however many channels each has


def _with_random_signs(frames: Array, rng: Random) -> Array:
    """Which way a channel points is chance. The last column is a size, and has no sign."""
    signed = frames.astype(np.float32)
    signed[..., :-1] *= rng.choice([-1, 1], (*frames.shape[:2], 1, 1))
    return signed


@dataclass(frozen=True)
class Excerpts:
    """A row for each channel of each excerpt."""

    frames: Array  # in half precision, since there are hundreds of hours
    labels: Array

    def batch(self, rng: Random) -> Batch:
        rows = rng.integers(len(self.frames), size=CHANNELS_IN_BATCH)
        return Batch(_with_random_signs(self.frames[rows, None], rng), self.labels[rows])


def _simulated_part(seed: int, part: int) -> Excerpts:
    """Each part has a generator of its own, so that it can be made anywhere."""
    rng = np.random.default_rng([seed, part])
    inputs = Inputs(RATE_HZ, ["left", "right"], has_ecg=False)
    program = inputs.program(inputs.outputs({"frames": FRAMES}))
    frames: list[Array] = []
    labels: list[Array] = []
    for _ in range(EXCERPTS_IN_PART):
        eeg_uv, is_seizure = excerpt(rng)
        frames += [own[: DURATION_S * FRAMES_PER_S] for own in Run(program).whole(list(eeg_uv)).values()]
        labels += list(is_seizure)
    return Excerpts(np.array(frames, np.float16), np.array(labels, np.float32))


def simulated_excerpts(seed: int, parts: range, workers: Workers) -> Excerpts:
    made = workers.map("Simulated excerpts", _simulated_part, [(seed, part) for part in parts])
    return Excerpts(np.concatenate([part.frames for part in made]), np.concatenate([part.labels for part in made]))


class Stretches:
    """Draws stretches of a data set, half of them around a second of seizure and half around one without."""

    def __init__(self, examples: Sequence[Example]) -> None:
        self._signals = [example.traces(SIGNAL) for example in examples]
        self._labels = [TARGET.consensus(example.item, 1, int(example.info.duration_s)) for example in examples]
        self._duration_s = min(DURATION_S, max(map(len, self._labels)))
        self._channel_count = max(map(len, self._signals))

    def _draw(self, rng: Random, label: int) -> tuple[Array, Array]:
        """Each recording that has the label is as likely as any other."""
        number = rng.choice([number for number, labels in enumerate(self._labels) if label in labels])
        labels, traces = self._labels[number], self._signals[number]
        first_s = rng.choice(np.flatnonzero(labels == label)) - rng.integers(self._duration_s)
        first_s = max(0, min(first_s, len(labels) - self._duration_s))
        own_labels = labels[first_s : first_s + self._duration_s]
        # A recording with fewer channels repeats them, and a short one ends in a gap.
        signals = np.full((self._channel_count, self._duration_s * FRAMES_PER_S, 1), np.nan, np.float32)
        for channel, signal in enumerate(signals):
            own = traces[channel % len(traces)].between(first_s, first_s + len(own_labels)).values
            signal[: len(own)] = own
        return signals, np.pad(own_labels, (0, self._duration_s - len(own_labels)), constant_values=UNLABELLED)

    def batch(self, rng: Random) -> Batch:
        count = max(FEWEST_STRETCHES, CHANNELS_IN_BATCH // self._channel_count)
        signals, labels = map(np.array, zip(*(self._draw(rng, SEIZURE * (k % 2)) for k in range(count)), strict=True))
        traces = [Trace(signal, 1 / FRAMES_PER_S) for stretch in signals for signal in stretch]
        frames = np.array([trace.values for trace in run_steps({SIGNAL: traces}, {"frames": FRAMES})["frames"]])
        frames = frames.reshape(count, self._channel_count, *frames.shape[1:])
        return Batch(_with_random_signs(frames, rng), np.where(labels == UNLABELLED, np.nan, labels))

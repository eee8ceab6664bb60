"""The sequence SVM: it compares runs of windows by dynamic time warping."""

from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...kernels.graph import Array
from ...models import steps
from ...models.step import Step
from ..data.labels import UNLABELLED
from ..data.offline import run_on_rows
from ..fitting.classifier import Classifier
from ..fitting.sampling import LabelledFrames, Random, gather
from ..fitting.svm import distance_machine

RUN = 15  # windows
RUN_STRIDE = 5
MOST_RUNS = 400  # of a channel, and in all


def _runs(channel: LabelledFrames) -> LabelledFrames:
    """Each run has its known windows of the middle one's class, stretched to full length.

    Time warping does not see the stretch."""
    labels = np.where(np.isnan(channel.frames[:, 0]), UNLABELLED, channel.labels)
    middles = np.flatnonzero(labels != UNLABELLED)[::RUN_STRIDE]
    middles = middles[:: 1 + len(middles) // MOST_RUNS]
    labels_around = sliding_window_view(np.pad(labels, RUN // 2, constant_values=UNLABELLED), RUN)
    runs = np.empty((len(middles), RUN, channel.frames.shape[1]), np.float32)
    for run, middle in zip(runs, middles, strict=True):
        alike = middle - RUN // 2 + np.flatnonzero(labels_around[middle] == labels[middle])
        run[:] = channel.frames[alike[np.arange(RUN) * len(alike) // RUN]]
    return LabelledFrames(channel.subject, runs, labels[middles])


def _distances(runs: Array) -> Array:
    """Between every two runs, from the stage that a device runs: laid end to end, each passes under it once."""
    width = runs.shape[2]
    gamma = 1 / (2 * width)  # of standardised features, the usual squared distance is twice their number
    kernel = run_on_rows(lambda x: steps.warp(x, runs, gamma), runs.reshape(-1, width))[RUN // 2 :: RUN]
    distances = -np.log(kernel.astype(float)) / gamma
    return (distances + distances.T) / 2


def fit_sequences(
    windows: Sequence[LabelledFrames], x: Step, most_vectors: int, rng: Random
) -> tuple[Step, Classifier]:
    """The probability of a seizure in each run of `x`, and the classifier, which takes kernel values."""
    runs = gather(map(_runs, windows), rng, most_each=40).at_most(MOST_RUNS, rng)
    machine = distance_machine(_distances(runs.x), runs, most_vectors)
    kernel_values = steps.warp(x, runs.x[machine.support], machine.gamma)
    return machine.classifier.probability(kernel_values), machine.classifier

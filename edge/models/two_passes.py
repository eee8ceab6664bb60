"""Normalising by the whole recording, or fitting a model to it, which takes a first pass. No stream can do that."""

from collections.abc import Callable, Mapping

import numpy as np

from ..kernels.graph import Array
from . import steps
from .markov import Chain
from .step import Step, in_order, rewritten

RECORDING_RANGE = "recording_range"
RECORDING_MARKOV = "recording_markov"


def recording_range(x: Step) -> Step:
    """Maps the recording's 1st and 99th percentiles to 0 and 1. It cannot run until `with_ranges` has replaced it."""
    return Step(RECORDING_RANGE, (x,))


def recording_markov(x: Step, stand_in: Chain) -> Step:
    """The margin of a hidden Markov model that is fitted to the recording. It too waits for `with_ranges`."""
    return Step(RECORDING_MARKOV, (x,), stand_in._asdict())


def needs_two_passes(results: Mapping[str, Step]) -> bool:
    return any(step.operation in (RECORDING_RANGE, RECORDING_MARKOV) for step in in_order(results.values()))


def percentile_scale(frames: Array) -> tuple[Array, Array]:
    """The centres and gains that map each column's 1st and 99th percentiles to 0 and 1."""
    whole = frames[~np.isnan(frames).any(axis=1)]
    if not len(whole):
        whole = np.zeros((1, frames.shape[1]))
    low, high = np.percentile(whole, [1, 99], axis=0)
    return low, 1 / np.where(high - low > 1e-6, high - low, 1)


def with_ranges(results: Mapping[str, Step], frames_of: Callable[[Step], Array]) -> dict[str, Step]:
    """The results for one recording. `frames_of` makes the first pass: it gives a step's frames, of all channels."""

    def fixed(step: Step) -> Step:
        if step.operation == RECORDING_RANGE:
            (x,) = step.inputs
            return steps.rescale(x, *percentile_scale(frames_of(x)))
        if step.operation == RECORDING_MARKOV:
            (x,) = step.inputs
            return Chain(**step.settings).fitted_to_recording(frames_of(x)).margin(x)
        return step

    return rewritten(results, fixed)


def without_ranges(results: Mapping[str, Step]) -> dict[str, Step]:
    """Results of the same shape that need no recording, for checking a model."""

    def unfitted(step: Step) -> Step:
        if step.operation == RECORDING_MARKOV:
            return Chain(**step.settings).margin(*step.inputs)
        return step.inputs[0] if step.operation == RECORDING_RANGE else step

    return rewritten(results, unfitted)

"""Seizures: a static SVM, a sequence SVM with a time-warping kernel, and their fusion (Ahmed)."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...errors import InputError
from ...kernels.stages.faults import Fault
from ...kernels.stages.set55 import SET55
from ...models import roles, steps
from ...models.front_end import BRIDGED, NOTCHED, UNCLEANED_EEG
from ...models.roles import ModelOutput
from ...models.step import Step
from ..data.examples import Example
from ..fitting.classifier import transformed_step
from ..fitting.estimators import standardiser
from ..fitting.sampling import any_rows, gather
from ..fitting.svm import rbf_machine
from ..scoring.seizures import COLLAR_S
from .options import Options
from .recipe import Fit, Importable, Outputs, Recipe
from .seizure_labels import SEIZURE, TARGET, located_windows
from .seizure_sequences import RUN, fit_sequences
from .set_of_55 import HOP_S, LOG_OF_55, set_of_55

FIRMWARE_KB = 72  # the firmware and the rest of the image
FLOATS_PER_KB = 256
LEAST_VECTORS = 16
RUNS_IN_A_BLOCK = 8  # the stage stores its runs in whole blocks

# A seizure may well be above 250 µV for long, so that alone does not empty a window. Muscle is the classic false
# detection, so less of it does than elsewhere.
FAULTS = steps.faults(BRIDGED, NOTCHED, muscle_uv=20.0)
# Cleaning would take a steady seizure for a machine's rhythm.
FEATURES = set_of_55(steps.resample(UNCLEANED_EEG, rate_hz=64), FAULTS, least_fault=Fault.MUSCLE)
LEAST_FAULT = steps.across(FAULTS, "least")


@dataclass(frozen=True)
class Kind:
    flash_kb: int  # unless the user gives another limit
    static_share: float  # of that flash; the rest is the sequence SVM's
    smoothed_windows: int


STATIC = Kind(flash_kb=256, static_share=1, smoothed_windows=15)
KINDS = {
    "svm": STATIC,
    "dtw": Kind(flash_kb=512, static_share=0, smoothed_windows=9),
    "fusion": Kind(flash_kb=768, static_share=0.25, smoothed_windows=9),
}


def _while_assessed(x: Step) -> Step:
    """Known while some channel is usable for half of the frame."""
    return steps.gate(x, LEAST_FAULT, level=Fault.MUSCLE.value, tolerated=0.5)


def _over_channels(of_windows: Step, kind: Kind) -> Step:
    """Smoothing comes first: a seizure stays on its channel, where false alarms hop between them."""
    return _while_assessed(steps.across(steps.smooth(of_windows, "mean", window=kind.smoothed_windows), "greatest"))


def _outputs(probability: Step, level: float, adaptive: bool = False) -> Outputs:
    is_above = steps.threshold(steps.above_background(probability, level) if adaptive else probability, level)
    with_collar = steps.smooth(is_above, "greatest", window=2 * COLLAR_S // HOP_S + 1)
    return {ModelOutput.PROBABILITY: probability, ModelOutput.DECISION: _while_assessed(with_collar)}


def _threshold(examples: Sequence[Example], probability: Step) -> float:
    """Halfway from the high end of the training subjects' other time to the middle of their seizures.

    The maximum over many channels lifts every probability, so no fixed level suits all montages."""
    traces = [example.traces(probability)[0] for example in examples]
    scores = np.concatenate([trace.values[:, 0] for trace in traces])
    labels = np.concatenate([TARGET.labels_for(each.item, trace) for each, trace in zip(examples, traces, strict=True)])
    halfway = (np.nanpercentile(scores[labels == 0], 95) + np.nanmedian(scores[labels == SEIZURE])) / 2
    return round(float(np.clip(halfway, 0.5, 0.95)), 3)


def _vector_limits(kind: Kind, flash_kb: int) -> tuple[int, int]:
    """How many support vectors fit, of the static and of the sequence SVM; 0 for one that this kind lacks."""
    floats = ((flash_kb or kind.flash_kb) - FIRMWARE_KB) * FLOATS_PER_KB
    static_floats = int(kind.static_share * floats)
    static = static_floats // (len(SET55) + 1)
    sequence = (floats - static_floats) // (RUN * len(SET55) + 1) // RUNS_IN_A_BLOCK * RUNS_IN_A_BLOCK
    if (kind.static_share > 0 and static < LEAST_VECTORS) or (kind.static_share < 1 and sequence < LEAST_VECTORS):
        raise InputError(
            f"--flash-kb {flash_kb} leaves room for fewer than {LEAST_VECTORS} support vectors. Give more."
        )
    return static, sequence


def fit(examples: Sequence[Example], options: Options) -> Fit:
    kind = KINDS[options.classifier]
    most_static, most_sequence = _vector_limits(kind, options.flash_kb)
    rng = options.new_rng()
    raw = any_rows(examples, FEATURES, rng)
    scaling = [LOG_OF_55, standardiser(LOG_OF_55.transform(raw))]
    x = transformed_step(scaling, FEATURES)
    examples = [example.knowing(x) for example in examples]
    windows = located_windows(examples, x, options.new_rng())

    probabilities = []
    classifiers = []
    choices: dict[str, Any] = {}
    if most_static:
        static = rbf_machine(gather(windows, rng), rng, most_static)
        probabilities.append(static.probability(x))
        classifiers.append(static.after(scaling, raw))
        choices["static"] = static.choices
    if most_sequence:
        of_runs, sequence = fit_sequences(windows, x, most_sequence, rng)
        probabilities.append(of_runs)
        classifiers.append(sequence)
        choices["sequence"] = sequence.choices

    probability = _over_channels(steps.mean(*probabilities), kind)
    choices["threshold"] = options.threshold or _threshold(examples, probability)
    outputs = _outputs(probability, choices["threshold"], options.adaptive_threshold)
    return Fit(outputs, classifiers, TARGET.classes, choices)


def decide(of_windows: Step) -> Outputs:
    return _outputs(_over_channels(of_windows, STATIC), level=0.5)


RECIPE = Recipe(
    name="seizures",
    role=roles.SEIZURES,
    target=TARGET,
    classifiers=tuple(KINDS),
    features=lambda options: [FEATURES, LEAST_FAULT],
    feature_names=SET55,
    fit=fit,
    options=("flash_kb", "threshold", "adaptive_threshold"),
    importable=Importable(decide, trial_pattern="seizures"),
    least_s=12,
    channels="all",
)

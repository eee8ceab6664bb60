"""Bursts in burst suppression (Löfhede)."""

from collections.abc import Sequence

import numpy as np

from ...kernels.stages.set22 import SET5
from ...models import roles, steps
from ...models.roles import ModelOutput
from ...models.step import Step
from ..data.examples import Example
from ..fitting.as_steps import linear
from .detector import MARKOV, detector_outputs, filtered, fit_detector, majority, of_seconds, smoothed
from .options import Options
from .recipe import Fit, Importable, Outputs, Recipe, event_target, only_where_known

TARGET = event_target(roles.BURSTS)
SUPERVISED = ("fld", "svm", "mlp")
VOTING_FRAMES = 5
FRAMES_PER_S = 4
LEAST_BURST_UV2 = 14.0  # half the variance of Löfhede's weakest bursts
SMALL_WAVE_UV2 = 100.0
SMALL_WAVE_SHARE = 0.04  # of the last minute's highest variance, so a fifth of its amplitude


def features(options: Options) -> Step:
    signal = filtered(options, rate_hz=64, low_hz=0.5, high_hz=20)
    return smoothed(of_seconds(signal, high_hz=20, only_five=True), SET5)


def decide(probability: Step) -> Outputs:
    return detector_outputs(probability, majority(probability, VOTING_FRAMES))


def _is_large_enough(five: Step) -> Step:
    """0 where the second to either side holds next to nothing, or only a small wave soon after a strong burst.

    One infant's weak bursts are no larger than the small waves in another's suppression. A classifier of single
    frames cannot tell them apart."""
    variance = steps.join(five, indices=[SET5.index("variance")])
    nearby = steps.smooth(variance, "greatest", window=2 * FRAMES_PER_S + 1)
    recent = steps.smooth(variance, "greatest", window=60 * FRAMES_PER_S, trailing=True)
    above_share = steps.threshold(linear(steps.join(nearby, recent), np.array([1, -SMALL_WAVE_SHARE])), level=0)
    is_no_small_wave = steps.greatest(above_share, steps.threshold(nearby, level=SMALL_WAVE_UV2))
    return steps.either(is_no_small_wave, steps.threshold(nearby, level=LEAST_BURST_UV2), how="least")


def fit(examples: Sequence[Example], options: Options) -> Fit:
    five = features(options)
    detector = fit_detector(examples, options, five, SET5, TARGET, search="exhaustive")
    outputs = decide(detector.probability)
    if options.normalise == "training":  # the other ways go by the recording's own range, and not by µV
        decision = steps.either(outputs[ModelOutput.DECISION], _is_large_enough(five), how="least")
        outputs[ModelOutput.DECISION] = only_where_known(decision, detector.probability)
    return Fit(outputs, [detector.classifier], TARGET.classes, detector.choices)


RECIPE = Recipe(
    name="burst-suppression",
    role=roles.BURSTS,
    target=TARGET,
    classifiers=(*SUPERVISED, MARKOV),
    features=lambda options: [features(options)],
    candidates=features(Options()),
    feature_names=SET5,
    fit=fit,
    options=("normalise", "cancel_ecg"),
    options_of={**dict.fromkeys(SUPERVISED, ("select",)), MARKOV: ("per_recording",)},
    importable=Importable(decide, trial_pattern="burst-suppression"),
    without_labels=(MARKOV,),
)

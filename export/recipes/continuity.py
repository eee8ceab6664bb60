"""Continuity, from the distribution of log amplitude over ten minutes (Wong and Abdulla)."""

from collections.abc import Sequence

import numpy as np

from ...models import roles, steps
from ...models.front_end import BURSTS
from ...models.measures import LOG_AMPLITUDE
from ...models.roles import ModelOutput
from ...models.step import Step
from ..data.examples import Example
from ..data.labels import Target
from ..fitting.as_steps import every_probability, linear
from ..fitting.classifier import transformed, transformed_step
from ..fitting.classifiers import discriminant
from ..fitting.estimators import BoxCox, standardiser
from ..fitting.sampling import labelled_rows
from .options import Options
from .recipe import Fit, Outputs, Recipe

MINUTES = 10
BURST_FRAMES_PER_MINUTE = 480
TARGET = Target(roles.CONTINUITY.classes, left_out=(), frames_before=MINUTES - 1)
SCORES = {"continuous": 1.0, "discontinuous": 0.65, "burst-suppression": 0.3, "low-voltage": 0.15, "flat": 0.0}


def _features() -> Step:
    share_of_minute = steps.smooth(BURSTS, "mean", window=BURST_FRAMES_PER_MINUTE, hop=BURST_FRAMES_PER_MINUTE)
    burst_share = steps.smooth(share_of_minute, "mean", window=MINUTES, trailing=True)
    return steps.across(steps.join(LOG_AMPLITUDE, burst_share), "mean")


FEATURES = _features()
# The SD and the share are near 0 without bursts, and vary widely with them. A discriminant gives all classes one
# spread, and so calls sparse or weak bursts flat. Square roots even the spreads out.
ROOTS = BoxCox(exponents=np.full(3, 0.5), shifts=np.array([0, 1e-3, 1e-3]))


def fit(examples: Sequence[Example], options: Options) -> Fit:
    rng = options.new_rng()
    rows, classes = labelled_rows(examples, FEATURES, TARGET, rng).counted_from_zero(TARGET.classes)
    scaling = [ROOTS, standardiser(ROOTS.transform(rows.x))]
    classifier = discriminant(rows.with_x(transformed(scaling, rows.x)), rng)
    probability = every_probability(classifier.estimator, transformed_step(scaling, FEATURES))
    outputs: Outputs = {
        ModelOutput.PROBABILITY: probability,
        ModelOutput.DECISION: steps.winner(probability),
        ModelOutput.SCORE: linear(probability, np.array([SCORES[name] for name in classes])),
    }
    return Fit(outputs, [classifier.after(scaling, rows.x)], classes)


RECIPE = Recipe(
    name="continuity",
    role=roles.CONTINUITY,
    target=TARGET,
    classifiers=("fld",),
    features=lambda options: [FEATURES],
    candidates=FEATURES,
    feature_names=("log_amplitude_mean", "log_amplitude_sd", "burst_share"),
    fit=fit,
    least_s=60 * MINUTES,
)

"""Mild against worse encephalopathy, from heart rate variability (Ahmed)."""

from collections.abc import Sequence

from ...kernels.stages.variability import HEART12
from ...models import roles, steps
from ...models.roles import ModelOutput
from ..data.examples import Example
from .grades import MILD_OR_WORSE
from .options import Options
from .recipe import Fit, Outputs, Recipe
from .supervectors import GRADERS, HEART, ON_SUPERVECTORS, fit_grader, heart_features, selected_heart


def fit(examples: Sequence[Example], options: Options) -> Fit:
    heart = selected_heart(examples, options)
    grader = fit_grader(examples, options, heart, MILD_OR_WORSE)
    outputs: Outputs = {ModelOutput.PROBABILITY: steps.across(grader.of_each_channel, "mean")}
    return Fit(outputs, grader.classifiers, grader.classes, {"features": heart_features(heart)})


RECIPE = Recipe(
    name="hie-hrv",
    role=roles.SEVERITY,
    target=MILD_OR_WORSE,
    classifiers=GRADERS,
    features=lambda options: [HEART.features],
    candidates=HEART.features,
    feature_names=HEART12,
    fit=fit,
    options=("select",),
    options_of={ON_SUPERVECTORS: ("relevance",)},
    least_s=240,
    needs_ecg=True,
)

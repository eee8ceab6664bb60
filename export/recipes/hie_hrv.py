"""Mild against worse encephalopathy, from heart rate variability (Ahmed)."""

from collections.abc import Sequence

from ...kernels.stages.variability import HEART12
from ...models import roles
from ...models.roles import ModelOutput
from ..data.examples import Example
from .grades import MILD_OR_WORSE
from .options import Options
from .recipe import Fit, Recipe
from .supervectors import HEART, fit_severity, fit_supervector


def fit(examples: Sequence[Example], options: Options) -> Fit:
    supervector, mixture = fit_supervector(examples, options, HEART)
    probability, classifier = fit_severity(examples, options, supervector)
    return Fit({ModelOutput.PROBABILITY: probability}, [classifier, mixture], MILD_OR_WORSE.classes)


RECIPE = Recipe(
    name="hie-hrv",
    role=roles.SEVERITY,
    target=MILD_OR_WORSE,
    classifiers=("svm",),
    features=lambda options: [HEART.features],
    feature_names=HEART12,
    fit=fit,
    options=("relevance",),
    least_s=240,
    needs_ecg=True,
)

"""Mild against worse encephalopathy, from the EEG and heart rate variability together (Ahmed)."""

from collections.abc import Sequence

from ...kernels.stages.set55 import SET55
from ...models import roles, steps
from ...models.roles import ModelOutput
from ..data.examples import Example
from .grades import MILD_OR_WORSE
from .options import Options
from .recipe import Fit, Recipe
from .supervectors import BRAIN, HEART, fit_severity, fit_supervector


def fit(examples: Sequence[Example], options: Options) -> Fit:
    """Where the ECG is bad or absent, its supervector is unknown and the EEG decides alone."""
    of_brain, brain_mixture = fit_supervector(examples, options, BRAIN)
    of_heart, heart_mixture = fit_supervector(examples, options, HEART)
    by_brain, brain_classifier = fit_severity(examples, options, of_brain)
    if options.fuse == "mean":
        by_heart, second_classifier = fit_severity(examples, options, of_heart)
        probability = steps.either(by_heart, by_brain, how="mean")
    else:
        by_both, second_classifier = fit_severity(examples, options, steps.join(of_brain, of_heart))
        probability = steps.either(by_both, by_brain)
    classifiers = [brain_classifier, second_classifier, brain_mixture, heart_mixture]
    return Fit({ModelOutput.PROBABILITY: probability}, classifiers, MILD_OR_WORSE.classes, {"fuse": options.fuse})


RECIPE = Recipe(
    name="hie-fusion",
    role=roles.SEVERITY,
    target=MILD_OR_WORSE,
    classifiers=("svm",),
    features=lambda options: [BRAIN.features, HEART.features],
    feature_names=SET55,
    fit=fit,
    options=("relevance", "fuse"),
    least_s=160,
    needs_ecg=True,
)

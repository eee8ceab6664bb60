"""Mild against worse encephalopathy, from the EEG and heart rate variability together (Ahmed)."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...kernels.stages.set55 import SET55
from ...models import roles, steps
from ...models.roles import ModelOutput
from ..data.examples import Example
from ..fitting.as_steps import linear
from .grades import MILD_OR_WORSE
from .options import Options
from .recipe import Fit, Recipe
from .supervectors import BRAIN, HEART, fit_severity, fit_supervector, heart_features, selected_heart

HEART_HOP = 2  # windows: a supervector each minute, as the EEG has


def fit(examples: Sequence[Example], options: Options) -> Fit:
    """Where the ECG is bad or absent, its supervector is unknown and the EEG decides alone."""
    of_brain, brain_mixture = fit_supervector(examples, options, BRAIN)
    heart = replace(selected_heart(examples, options), hop=HEART_HOP)
    of_heart, heart_mixture = fit_supervector(examples, options, heart)
    by_brain, brain_classifier = fit_severity(examples, options, of_brain)
    if options.fuse == "mean":
        by_heart, second_classifier = fit_severity(examples, options, of_heart)
        weights = np.kron([options.eeg_weight, 1 - options.eeg_weight], np.eye(len(MILD_OR_WORSE.classes)))
        probability = steps.either(linear(steps.join(by_brain, by_heart), weights), by_brain, by_heart)
    else:
        by_both, second_classifier = fit_severity(examples, options, steps.join(of_brain, of_heart))
        probability = steps.either(by_both, by_brain)
    classifiers = [brain_classifier, second_classifier, brain_mixture, heart_mixture]
    choices = {"heart_features": heart_features(heart)}
    return Fit({ModelOutput.PROBABILITY: probability}, classifiers, MILD_OR_WORSE.classes, choices)


RECIPE = Recipe(
    name="hie-fusion",
    role=roles.SEVERITY,
    target=MILD_OR_WORSE,
    classifiers=("svm",),
    features=lambda options: [BRAIN.features, HEART.features],
    candidates=BRAIN.features,
    feature_names=SET55,
    fit=fit,
    options=("select", "relevance", "fuse", "eeg_weight"),
    least_s=160,
    needs_ecg=True,
)

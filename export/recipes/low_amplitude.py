"""Low-amplitude periods (Löfhede): a fitted level on the peaks, or a discriminant on five features."""

from collections.abc import Sequence

from ...kernels.stages.set22 import SET5
from ...models import roles, steps
from ...models.measures import PEAKS_UV, low_periods
from ...models.step import Step
from ..data.examples import Example
from .detector import detector_outputs, filtered, fit_detector, five_features, majority
from .options import Options
from .recipe import Fit, Recipe, event_target

TARGET = event_target(roles.LOW_AMPLITUDE)
ON_PEAKS = "threshold"


def _features(options: Options) -> Step:
    if options.classifier == ON_PEAKS:
        return PEAKS_UV
    return five_features(filtered(options, rate_hz=256, low_hz=1.6, high_hz=70), high_hz=70)


def fit(examples: Sequence[Example], options: Options) -> Fit:
    names = ["level"] if options.classifier == ON_PEAKS else SET5
    detector = fit_detector(examples, options, _features(options), names, TARGET, search="exhaustive")
    if options.classifier == ON_PEAKS:
        decision = low_periods(steps.threshold(detector.probability, level=0.5))
    else:
        decision = steps.lasting(majority(detector.probability, window=4))
    outputs = detector_outputs(detector.probability, decision)
    return Fit(outputs, [detector.classifier], TARGET.classes, detector.choices)


RECIPE = Recipe(
    name="low-amplitude",
    role=roles.LOW_AMPLITUDE,
    target=TARGET,
    classifiers=(ON_PEAKS, "fld"),
    features=lambda options: [_features(options)],
    feature_names=SET5,
    fit=fit,
    options=("select",),
    least_subjects=1,  # it may be trained on one patient's own labelled minutes
)

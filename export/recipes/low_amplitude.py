"""Low-amplitude periods (Löfhede): a fitted level on the peaks, or a discriminant on some of 22 features."""

from collections.abc import Sequence

from ...kernels.stages.set22 import SET22
from ...models import roles, steps
from ...models.measures import PEAKS_UV, low_periods
from ...models.step import Step
from ..data.examples import Example
from .detector import detector_outputs, filtered, fit_detector, majority, of_seconds, smoothed
from .options import Options
from .recipe import Fit, Recipe, event_target, only_where_known

TARGET = event_target(roles.LOW_AMPLITUDE)
ON_PEAKS = "threshold"
SECOND_FRAMES = 9  # of the peaks: the shortest period, and one more so that the window has a middle


def _level_needed() -> Step:
    """About the lowest level at which `low_periods` counts a frame as low.

    The level is fitted on this. One fitted on single peaks is far too low, since a period needs a whole second of
    low peaks, on both of two channels or on about half of more."""
    highest = steps.smooth(PEAKS_UV, "greatest", window=SECOND_FRAMES)
    of_each = only_where_known(steps.smooth(highest, "least", window=SECOND_FRAMES), PEAKS_UV)
    return steps.either(steps.across(steps.several(of_each, least=3), "median"), steps.across(of_each, "greatest"))


def _features(options: Options) -> Step:
    if options.classifier == ON_PEAKS:
        return PEAKS_UV
    return smoothed(of_seconds(filtered(options, rate_hz=256, low_hz=1.6, high_hz=70), high_hz=70), SET22)


def fit(examples: Sequence[Example], options: Options) -> Fit:
    if options.classifier == ON_PEAKS:
        detector = fit_detector(examples, options, _level_needed(), ["level"], TARGET, search="none")
        probability = detector.classifier.probability(PEAKS_UV)
        decision = low_periods(steps.threshold(probability, level=0.5))
    else:
        detector = fit_detector(examples, options, _features(options), SET22, TARGET, search="genetic")
        probability = detector.probability
        decision = steps.lasting(majority(probability, window=4))
    outputs = detector_outputs(probability, decision)
    return Fit(outputs, [detector.classifier], TARGET.classes, detector.choices)


RECIPE = Recipe(
    name="low-amplitude",
    role=roles.LOW_AMPLITUDE,
    target=TARGET,
    classifiers=(ON_PEAKS, "fld"),
    features=lambda options: [_features(options)],
    candidates=_features(Options("fld")),
    feature_names=SET22,
    fit=fit,
    options_of={"fld": ("select",)},
    least_subjects=1,  # it may be trained on one patient's own labelled minutes
)

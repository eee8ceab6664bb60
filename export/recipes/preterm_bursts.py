"""Bursts in preterm infants, on the cleaner of the channels (Navarro)."""

from collections.abc import Sequence

from ...kernels.stages.set8 import SET8
from ...models import roles, steps
from ...models.front_end import usable
from ...models.step import Step
from ..data.examples import Example
from .detector import detector_outputs, filtered, fit_detector
from .options import Options
from .recipe import Fit, Importable, Outputs, Recipe, event_target

TARGET = event_target(roles.BURSTS)
ON_SEVERAL = ("lr", "fld", "svm", "knn")
ONE_THRESHOLD = "threshold"  # the baseline: NLEO alone, in a narrower band


def _features(options: Options, columns: Sequence[int] | None = None) -> Step:
    """All candidates, or with less work only these columns."""
    if options.classifier == ONE_THRESHOLD:
        signal = filtered(options, rate_hz=128, low_hz=0.5, high_hz=8)
        candidates = steps.nleo(signal, window_s=1, hop_s=0.25, absolute=True)
    else:
        signal = filtered(options, rate_hz=128, low_hz=0, high_hz=30)  # the front end's 0.1 Hz is the lower edge
        candidates = steps.set8(signal, burg=columns is None or SET8.index("burg_power") in columns)
    smoothed = steps.smooth(steps.join(candidates, indices=columns), "median", window=10)
    recent_powers = steps.smooth(steps.powers(signal), "mean", window=16, trailing=True)
    return steps.cleaner(usable(smoothed), recent_powers)


def _opposite(flags: Step) -> Step:
    return steps.threshold(flags, level=0.5, inverted=True)


def decide(probability: Step) -> Outputs:
    """Intervals under a second are removed first, and then such bursts, which leaves none of either."""
    intervals = steps.lasting(_opposite(steps.threshold(probability, level=0.5)))
    return detector_outputs(probability, steps.lasting(_opposite(intervals)))


def fit(examples: Sequence[Example], options: Options) -> Fit:
    names = ["level"] if options.classifier == ONE_THRESHOLD else SET8
    detector = fit_detector(examples, options, _features(options), names, TARGET, search="forward")
    shortcuts = {detector.chosen: _features(options, detector.columns)}
    return Fit(decide(detector.probability), [detector.classifier], TARGET.classes, detector.choices, shortcuts)


RECIPE = Recipe(
    name="preterm-bursts",
    role=roles.BURSTS,
    target=TARGET,
    classifiers=(*ON_SEVERAL, ONE_THRESHOLD),
    features=lambda options: [_features(options)],
    candidates=_features(Options()),
    feature_names=SET8,
    fit=fit,
    options=("normalise", "cancel_ecg"),
    options_of=dict.fromkeys(ON_SEVERAL, ("select",)),
    importable=Importable(decide, trial_pattern="preterm"),
)

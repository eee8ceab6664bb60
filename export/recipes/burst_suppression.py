"""Bursts in burst suppression (Löfhede)."""

from collections.abc import Sequence

from ...kernels.stages.set22 import SET5
from ...models import roles
from ...models.step import Step
from ..data.examples import Example
from .detector import MARKOV, detector_outputs, filtered, fit_detector, five_features, majority
from .options import Options
from .recipe import Fit, Importable, Outputs, Recipe, event_target

TARGET = event_target(roles.BURSTS)
VOTING_FRAMES = 5


def features(options: Options) -> Step:
    return five_features(filtered(options, rate_hz=64, low_hz=0.5, high_hz=20), high_hz=20)


def decide(probability: Step) -> Outputs:
    return detector_outputs(probability, majority(probability, VOTING_FRAMES))


def fit(examples: Sequence[Example], options: Options) -> Fit:
    detector = fit_detector(examples, options, features(options), SET5, TARGET, search="exhaustive")
    return Fit(decide(detector.probability), [detector.classifier], TARGET.classes, detector.choices)


RECIPE = Recipe(
    name="burst-suppression",
    role=roles.BURSTS,
    target=TARGET,
    classifiers=("fld", "svm", "mlp", MARKOV),
    features=lambda options: [features(options)],
    feature_names=SET5,
    fit=fit,
    options=("select", "normalise", "cancel_ecg"),
    importable=Importable(decide, trial_pattern="burst-suppression"),
    without_labels=(MARKOV,),
)

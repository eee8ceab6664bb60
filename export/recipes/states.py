"""Behavioural states, and the bursts within burst suppression (Löfhede)."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...kernels.stages.set22 import SET5, SET22
from ...models import roles, steps
from ...models.front_end import EEG
from ...models.roles import ModelOutput
from ...models.step import Step
from ..data.examples import Example
from ..data.labels import Target
from ..fitting.as_steps import as_steps, linear
from ..fitting.classifier import Classifier
from ..fitting.classifiers import fitted_discriminant
from ..fitting.estimators import OneAgainstRest, logarithms, standardiser
from ..fitting.sampling import Random, Rows, labelled_rows
from ..fitting.selection import select
from . import burst_suppression
from .detector import MARKOV, Detector, fit_detector, majority, of_seconds, smoothed
from .options import Options
from .recipe import Fit, Outputs, Recipe, only_where_known

TARGET = Target(roles.STATES.classes)
SUPPRESSED = "burst-suppression"  # the first class wherever it occurs
FEATURE_NAMES = [f"{moment}_of_{name}" for moment in ("mean", "variance", "skewness", "kurtosis") for name in SET22]
POWERS = ("power_3hz", "median_amplitude", "variance", "residual_variance", "spectral_flux", "delta_flux")


OF_SECONDS = of_seconds(steps.band(EEG, rate_hz=128, low_hz=1.6, high_hz=44), high_hz=44)
# Four moments of each of the 22 features, over 30 s.
FEATURES = steps.statistics(as_steps(logarithms([name in POWERS for name in SET22]), OF_SECONDS), window_s=30, hop_s=30)
FOR_SEGMENTER = smoothed(OF_SECONDS, SET22)


def _one_against_rest(rows: Rows, search: str, rng: Random) -> OneAgainstRest:
    members = []
    all_columns = []
    for label in np.unique(rows.y):
        against_rest = rows.with_y((rows.y == label).astype(int))
        few = against_rest.at_most(1200, rng)
        columns = list(select(search, few.x, few.y, few.subjects, rng))
        members.append(fitted_discriminant(against_rest.with_x(rows.x[:, columns])))
        all_columns.append(columns)
    return OneAgainstRest(members, all_columns, len(FEATURE_NAMES))


def _first_against_all_others(probability: Step, class_count: int) -> Step:
    """The other states are alike and split their votes, so burst suppression has to beat them all together.

    Each of the others stands with their sum, and a hundredth of its own probability picks the one among them."""
    weights = np.zeros((class_count, class_count))
    weights[0, 0] = 1
    weights[1:, 1:] = 1 + 0.01 * np.eye(class_count - 1)
    return steps.winner(linear(probability, weights))


def _segmenter(examples: Sequence[Example], options: Options, decision: Step) -> Detector:
    """It reads its features while the decision is burst suppression, and learns where the labels say so."""
    in_suppression = {}
    for index, example in enumerate(examples):
        (trace,) = example.traces(FOR_SEGMENTER)
        is_suppressed = TARGET.labels_for(example.item, trace) == TARGET.classes.index(SUPPRESSED)
        if is_suppressed.any():
            in_suppression[index] = replace(trace, values=np.where(is_suppressed[:, None], trace.values, np.nan))
    is_suppressed_now = steps.threshold(decision, level=0.5)
    target = burst_suppression.TARGET
    suppressed = [replace(examples[index], known={FOR_SEGMENTER: [own]}) for index, own in in_suppression.items()]
    if any(mark.trial_type == target.event for example in suppressed for mark in example.item.all_marks):
        # The decision takes minutes. It is the probability that waits for it, since 22 features would fill a chip.
        detector = fit_detector(suppressed, options, FOR_SEGMENTER, SET22, target, search="genetic")
        return replace(detector, probability=steps.gate(detector.probability, is_suppressed_now))
    five = steps.join(FOR_SEGMENTER, indices=range(len(SET5)))
    while_suppressed = steps.gate(five, is_suppressed_now)
    suppressed = [replace(example, known={while_suppressed: example.traces(five)}) for example in suppressed]
    return fit_detector(suppressed, replace(options, classifier=MARKOV), while_suppressed, SET5, target, search="none")


def fit(examples: Sequence[Example], options: Options) -> Fit:
    rng = options.new_rng()
    rows, classes = labelled_rows(examples, FEATURES, TARGET, rng, most_each=60).counted_from_zero(TARGET.classes)
    scale = standardiser(rows.x)
    scaled = rows.with_x(scale.transform(rows.x))
    discriminants = _one_against_rest(scaled, options.select or "genetic", rng)
    classifier = Classifier(discriminants, scaled.x).after([scale], rows.x)
    of_epoch = classifier.probability(FEATURES)
    probability = only_where_known(steps.smooth(of_epoch, "mean", window=11, triangular=True), of_epoch)
    names = [[FEATURE_NAMES[column] for column in columns] for columns in discriminants.columns]
    choices: dict[str, object] = {"features_by_state": dict(zip(classes, names, strict=True))}

    outputs: Outputs = {ModelOutput.PROBABILITY: probability, ModelOutput.DECISION: steps.winner(probability)}
    if SUPPRESSED not in classes:
        return Fit(outputs, [classifier], classes, choices)
    outputs[ModelOutput.DECISION] = _first_against_all_others(probability, len(classes))
    segmenter = _segmenter(examples, options, outputs[ModelOutput.DECISION])
    outputs[ModelOutput.SEGMENTS] = majority(segmenter.probability, burst_suppression.VOTING_FRAMES)
    return Fit(outputs, [classifier, segmenter.classifier], classes, choices | {"segmenter": segmenter.names})


RECIPE = Recipe(
    name="states",
    role=roles.STATES,
    target=TARGET,
    classifiers=("fld",),
    features=lambda options: [FEATURES, FOR_SEGMENTER],
    candidates=FEATURES,
    feature_names=FEATURE_NAMES,
    fit=fit,
    options=("select",),
    least_s=120,
)

"""Making a neoedge model of a user's own classifier, and making sure that it points the right way."""

import os
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from sklearn.metrics import roc_auc_score

from ..arguments import with_plain_arguments
from ..errors import InputError
from ..files import JsonObject, PathLike, check_writable
from ..kernels.graph import Array
from ..marks.mark import Mark
from ..models import steps
from ..models.card import NOT_CHECKED, Card
from ..models.model import Model
from ..models.step import Step, given
from ..recordings.opening import open_recording
from ..simulator.subjects import LABELS, Subject
from .data.examples import Reading, extract
from .data.labels import Item
from .fitting.estimators import Estimator
from .fitting.sampling import LabelledFrames, Rows, gather, labelled_rows
from .onnx.conversion import Conversion
from .onnx.event_class import event_column
from .onnx.foreign import (
    GIVE_THE_ESTIMATOR,
    NO_PROBABILITIES,
    Foreign,
    check_estimator,
    column_names,
    cure_for,
    from_estimator,
    from_file,
    may_be_a_discriminant,
    too_many_classes,
)
from .onnx.graphs import bare, probabilities_of
from .onnx.lowering import UnsupportedError, lower
from .onnx.writing import versions, write_model
from .recipes.catalogue import importable_recipe
from .recipes.cohort import open_cohort
from .recipes.recipe import Recipe

TRIAL_SUBJECTS = 4
TRIAL_S = 900
# Beyond these a classifier cuts in the wrong place. A sound one may find few events, if they were rare where it learnt.
MOST_FALSE_SHARE = 0.4  # of the frames without the event
LEAST_FOUND_SHARE = 0.1  # of the frames with it
CLEAR_AUC = 0.65  # from here up a classifier runs the right way, and from 1 less this down the wrong way


@dataclass(frozen=True)
class Trial:
    """Labelled frames on which an import is compared with its original, and its direction is seen."""

    rows: Rows
    name: str
    is_users_own: bool


def _simulated_trial(recipe: Recipe, features: Step, pattern: str) -> Trial:
    parts = []
    for number in range(TRIAL_SUBJECTS):
        subject = Subject(pattern, number=number)
        recording = open_recording(subject.signals(TRIAL_S), subject.rate_hz, labels=LABELS)
        item = Item(Path(), str(number), marks={"": [Mark(*event) for event in subject.events]})
        for trace in extract(recording, Reading(), {"features": features})["features"]:
            parts.append(LabelledFrames(item.subject, trace.values, recipe.target.labels_for(item, trace)))
    return Trial(gather(parts, np.random.default_rng(0)), "simulated EEG", is_users_own=False)


def _dataset_trial(recipe: Recipe, features: Step, dataset: PathLike) -> Trial:
    cohort = open_cohort(recipe, dataset, recipe.options_from(None, {}), Reading(), least_subjects=1)
    examples = [cohort.example(item) for item in cohort.items]
    rows = labelled_rows(examples, features, recipe.target, np.random.default_rng(0))
    return Trial(rows, "the data set of --check-on", is_users_own=True)


def _named_column(foreign: Foreign, event: str, event_label: object) -> int | None:
    """The column that the user or the class labels name as the event."""
    if event_label is None:
        return event_column(foreign.labels, event)
    labels = list(foreign.labels) or ["0", "1"]
    if str(event_label) not in labels:
        raise InputError(f"{foreign.name}: it has no class {event_label!r}. Give --event-label {' or '.join(labels)}.")
    return labels.index(str(event_label))


def _conversion(foreign: Foreign, column: int, sample: Array) -> Conversion:
    """With the event as the second class."""
    width = sample.shape[1]
    as_it_is = bare(foreign.model, width, class_count=None)
    try:
        lower(as_it_is.graph, given("features"), width)
    except UnsupportedError as error:
        raise InputError(f"{foreign.name}: neoedge cannot run {error}. {cure_for(as_it_is.graph)}") from None
    found = probabilities_of(as_it_is, sample)
    if found.ndim == 2 and found.shape[1] > 2:
        raise too_many_classes(foreign.name, found.shape[1])
    if found.shape != (len(sample), 2) or not np.allclose(found.sum(axis=1), 1, atol=1e-3):
        raise InputError(f"{foreign.name}: {NO_PROBABILITIES}")

    def original(x: Array) -> Array:
        if foreign.estimator is None:
            return probabilities_of(as_it_is, x)[:, [1 - column, column]]
        with warnings.catch_warnings(action="ignore", category=UserWarning):  # that x has no column names
            return foreign.estimator.predict_proba(x)[:, [1 - column, column]]

    graph = bare(foreign.model, width, class_count=2, reverse=column == 0)
    return Conversion(original, graph, lambda x: lower(graph.graph, x, width), sample)


def _direction_doubts(foreign: Foreign, is_named: bool, event: str, trial: Trial, probabilities: Array) -> list[str]:
    """Raises where the model seems to be inverted, or where nothing says which way it runs."""
    auc = roc_auc_score(trial.rows.y, probabilities)
    seen = f"on {trial.name} its AUC for {event} is {auc:.2f}"
    own_data = "" if trial.is_users_own else " If it is right on your own EEG, show that with --check-on DATASET."
    labels = f"its classes are {' and '.join(map(repr, foreign.labels))}" if foreign.labels else "it names no classes"
    if not is_named:
        if auc < CLEAR_AUC:
            raise InputError(f"{foreign.name}: {labels}, and which is {event} is not clear. Give --event-label.")
        return [f"{labels}, so the second was taken for {event}: {seen}. --event-label settles it."]
    if auc <= 1 - CLEAR_AUC:
        raise InputError(f"{foreign.name}: it runs the wrong way: {seen}. Check its labels and features.{own_data}")
    return [f"its direction could not be confirmed: {seen}.{own_data}"] if auc < CLEAR_AUC else []


def _decision_doubts(event: str, trial: Trial, probabilities: Array) -> list[str]:
    """Features in the wrong order often still rank the frames well, since amplitudes rise together."""
    is_called, is_event = probabilities > 0.5, trial.rows.y == 1
    cuts_well = is_called[~is_event].mean() <= MOST_FALSE_SHARE and is_called[is_event].mean() >= LEAST_FOUND_SHARE
    if cuts_well or roc_auc_score(is_event, probabilities) < CLEAR_AUC:  # the latter has a warning of its own
        return []
    return [
        f"on {trial.name} it calls {is_called.mean():.0%} of the frames {event}, where "
        f"{is_event.mean():.0%} are. Check the order of its features."
    ]


def _file_doubts(foreign: Foreign) -> list[str]:
    if foreign.estimator is not None:
        return []
    if may_be_a_discriminant(foreign.model.graph):
        return [f"if it is a LinearDiscriminantAnalysis, skl2onnx has made it too sure. {GIVE_THE_ESTIMATOR}"]
    return ["it was compared with the ONNX file, not with the estimator behind that."]


def _feature_names(recipe: Recipe, features: str | Sequence[str] | None, own: Sequence[str] | None) -> list[str]:
    """Those that are given, or else the model's own, or else all."""
    if features is None or not len(features):
        features = own or recipe.feature_names
    names = [name.strip() for name in (features.split(",") if isinstance(features, str) else features)]
    if unknown := [name for name in names if name not in recipe.feature_names]:
        raise InputError(f"{recipe.name} has no feature {unknown[0]!r}. It has: {', '.join(recipe.feature_names)}.")
    return names


@with_plain_arguments
def import_model(
    recipe: str,
    model: PathLike | Estimator,
    out: PathLike,
    *,
    features: Sequence[str] | None = None,
    simulated: bool = False,
    event_label: object = None,
    check_on: PathLike | None = None,
) -> JsonObject:
    """Make a neoedge model of a two-class classifier over a recipe's features. Returns its card.

    `model` is a fitted scikit-learn estimator, or the path of an ONNX file. `event_label` is its class that is the
    burst or the seizure, where its labels do not say. Its direction is checked on simulated EEG, or on the labelled
    data set `check_on`. What could not be checked is a warning, and stays in the card as `choices.not_checked`.
    """
    method, importable = importable_recipe(recipe)
    check_writable(Path(out))
    if isinstance(model, str | os.PathLike):
        names = _feature_names(method, features, None)
        foreign = from_file(Path(model), len(names))
    else:
        check_estimator(model)
        names = _feature_names(method, features, column_names(model))
        foreign = from_estimator(model, names)
    named_column = _named_column(foreign, method.role.event, event_label)
    column = 1 if named_column is None else named_column

    candidates = method.candidates
    x = steps.join(candidates, indices=[method.feature_names.index(name) for name in names])
    trial = _dataset_trial(method, x, check_on) if check_on else _simulated_trial(method, x, importable.trial_pattern)
    conversion = _conversion(foreign, column, trial.rows.x)
    probabilities = conversion.original(trial.rows.x)[:, 1]
    doubts = [
        *_direction_doubts(foreign, named_column is not None, method.role.event, trial, probabilities),
        *_decision_doubts(method.role.event, trial, probabilities),
        *_file_doubts(foreign),
    ]

    choices = {
        "features": names,
        "event_label": foreign.labels[column] if foreign.labels else None,
        NOT_CHECKED: doubts,
    }
    classes = list(method.target.classes)
    card = Card(recipe, "imported", method.role, classes, simulated, method.least_s, choices, versions=versions())
    written = write_model(Model(card, importable.decide(conversion.steps(x))), [conversion], Path(out))
    for doubt in doubts:
        warnings.warn(f"{foreign.name}: {doubt}", stacklevel=2)
    return written

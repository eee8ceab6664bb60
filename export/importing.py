"""A user's own classifier: our features go out as a table, and their ONNX model comes back in."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import onnx

from ..errors import InputError
from ..files import PathLike, check_readable, check_writable, replacing
from ..kernels.graph import Array
from ..models.model import Card, Model
from ..models.steps import step
from ..recordings.opening import open_recording
from ..recordings.tables import csv_text
from ..simulator.subjects import LABELS, Subject
from .data.examples import Reading, as_streams, extract
from .fitting.classifiers import Head
from .onnx.lowering import UnsupportedError, lower
from .onnx.writing import session_of
from .recipes import RECIPES, options_for, recipe_named
from .recipes.cohort import open_cohort
from .recipes.recipe import Recipe
from .training import versions, write_model


def _open_to_import(name: str) -> Recipe:
    if not (recipe := recipe_named(name)).decide:
        names = ", ".join(each.name for each in RECIPES.values() if each.decide)
        raise InputError(f"{name} is more than one classifier over frames. Choose one of: {names}.")
    return recipe


def export_features(
    recipe: str,
    dataset: PathLike,
    out: PathLike,
    *,
    channels: str | None = None,
    rate_hz: float | None = None,
    units: str | None = None,
) -> list[str]:
    """Write a CSV row for each usable, labelled frame. Returns the names of the feature columns."""
    method = _open_to_import(recipe)
    check_writable(Path(out))
    cohort = open_cohort(method, dataset, options_for(method, None, {}), Reading(channels, rate_hz, units), 1)
    with replacing(Path(out)) as (draft,), draft.open("w", encoding="utf-8", newline="") as file:
        file.write(csv_text([["subject", "recording", "channel", "time_s", "label", *method.feature_names]]))
        for each in map(cohort.example, cohort.items):
            traces, labels_of = each.streams["features"], each.facts.channels
            for channel, x in zip(labels_of if len(labels_of) == len(traces) else ["all"], traces, strict=True):
                labels = method.target.consensus(each.item, x.period_s, len(x.values))
                kept = np.flatnonzero((labels >= 0) & ~np.isnan(x.values).any(axis=1))
                who = (each.item.subject, each.item.path.name, channel)
                file.write(csv_text([*who, k * x.period_s, labels[k], *x.values[k]] for k in kept))
    return list(method.feature_names)


def _trial_rows(method: Recipe, columns: Sequence[int]) -> Array:
    """Features of simulated EEG, on which to compare the import with its original."""
    pattern = "preterm" if method.name == "preterm-bursts" else method.name
    recording = open_recording(Subject(pattern).signals(900), 256, labels=LABELS)
    stored = extract(recording, Reading(), method.features(options_for(method, None, {}), {}), ["features"])
    return as_streams(stored, ["features"])["features"][0].known[:, columns]


def _original(path: Path, rows: Array) -> Head:
    check_readable(path, "an ONNX model")
    try:
        graph, session = onnx.load_from_string(data := path.read_bytes()).graph, session_of(data)
    except Exception as error:  # onnx and onnxruntime each raise their own kinds
        raise InputError(f"{path}: not a whole ONNX model ({str(error)[:80]}). Convert it again.") from error
    inputs, result = session.get_inputs(), session.get_outputs()[-1].name
    if len(inputs) != 1 or inputs[0].shape[-1] != rows.shape[1]:
        raise InputError(
            f"{path}: it does not take one input of {rows.shape[1]} features. Name its own with --features."
        )

    def probabilities(x: Array) -> Array:
        kind = np.float64 if "double" in inputs[0].type else np.float32
        (found,) = session.run([result], {inputs[0].name: x.astype(kind)})
        return np.array([list(row.values()) for row in found] if isinstance(found, list) else found)

    try:
        steps = lower(graph, inputs[0].name, result, rows.shape[1])
    except UnsupportedError as error:
        raise InputError(
            f"{path}: neoedge cannot run {error}. Use scalers, PCA, linear models, an SVM or an MLP."
        ) from None
    sample = probabilities(rows)
    if sample.shape != (len(rows), 2) or not np.allclose(sample.sum(axis=1), 1, atol=1e-3):
        raise InputError(f"{path}: it gives no probabilities of two classes. Wrap an SVM in CalibratedClassifierCV.")
    return Head(steps, probabilities, rows).named("features", "p")


def import_model(
    recipe: str, model: PathLike, out: PathLike, *, features: Sequence[str] | None = None, simulated: bool = False
) -> dict[str, Any]:
    """Make a neoedge model of a two-class skl2onnx model over a recipe's features. Returns its card."""
    method = _open_to_import(recipe)
    names = [name.strip() for name in features or method.feature_names]
    if unknown := [name for name in names if name not in method.feature_names]:
        raise InputError(f"{recipe} has no feature {unknown[0]!r}. It has: {', '.join(method.feature_names)}.")
    columns = [method.feature_names.index(name) for name in names]
    head = _original(Path(model), _trial_rows(method, columns))
    steps = [*method.features(options_for(method, None, {}), {}), step("features", "join", indices=columns)]
    about = (method.role, list(method.target.classes), simulated, method.least_s, {"features": names})
    card = Card(recipe, "imported", *about, {}, {}, versions())
    return write_model(Model(card, [*steps, *head.steps, *method.decide], method.outputs), [head], Path(out))

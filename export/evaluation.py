"""Scoring a recipe on held-out subjects, or a model as it is."""

import warnings
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from ..analysis import analyze
from ..errors import InputError
from ..files import PathLike, check_writable
from ..models.model import Model, load
from ..parallel import Workers
from .data.examples import Facts, Reading, as_streams, extract
from .data.labels import Item, cohen_kappa, confusion, figure
from .recipes import RECIPES, options_for, recipe_named
from .recipes.cohort import Answer, Cohort, open_cohort
from .recipes.recipe import Options
from .scoring.scores import score


def held_out_answers(cohort: Cohort, folds: Sequence[Sequence[str]], workers: Workers) -> list[Answer]:
    answers = workers.map("Held-out subjects", cohort.answers, [(fold,) for fold in folds])
    return [answer for fold in answers for answer in fold]


def _model_answer(model: Model, item: Item, facts: Facts, reading: Reading) -> Answer:
    outputs = as_streams(extract(item.path, reading, model.steps, model.outputs), model.outputs)
    return Answer(item, facts, model.card.classes, outputs, dict(model.card.choices))


def _grades_by_rule(path: Path, reading: Reading) -> list[int | None]:
    summary = analyze(path, channels=reading.channels, rate_hz=reading.rate_hz, units=reading.units).summary
    return [hour["grade"] for hour in summary["hours"] if hour["start_s"] == 0 or hour["duration_s"] >= 600]


def _rule_figures(cohort: Cohort, workers: Workers) -> dict[str, float | None]:
    grades = workers.map(
        "Grade by rule", _grades_by_rule, [(x.path, cohort.reading) for x in cohort.items], threads=True
    )
    pairs = [(int(x.label), grade) for x, own in zip(cohort.items, grades, strict=True) for grade in own if grade]
    truth, answers = np.array(pairs).reshape(-1, 2).T - 1
    accuracy = figure(np.mean(truth == answers)) if pairs else None
    return {"accuracy": accuracy, "kappa": figure(cohen_kappa(confusion(truth, answers, 4)))}


def evaluate(
    recipe_or_model: PathLike,
    dataset: PathLike,
    *,
    classifier: str | None = None,
    channels: str | None = None,
    rate_hz: float | None = None,
    units: str | None = None,
    shuffle_labels: bool = False,
    plots: PathLike | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
    progress: bool = False,
    **options: Any,
) -> dict[str, Any]:
    """Score a recipe by leave-one-subject-out, with all tuning inside each fold, or score a model as it is.

    `plots` is a PNG, SVG or PDF file for the ROC curve and the confusion matrix.
    """
    workers, reading, name = Workers(jobs, scheduler, progress), Reading(channels, rate_hz, units), str(recipe_or_model)
    if plots is not None:
        from .scoring.plots import check_plot_path

        check_plot_path(Path(plots))
        check_writable(Path(plots))
    model = None if name in RECIPES or not (Path(name).suffix or Path(name).exists()) else load(name)
    if model is None:
        recipe = recipe_named(name)
        cohort = open_cohort(recipe, dataset, options_for(recipe, classifier, options), reading, least_subjects=2)
    elif not isinstance(model, Model) or classifier or set(options) - {"seed"}:
        raise InputError(f"{name}: give an ONNX model with no training options, or the name of a recipe.")
    else:
        cohort = open_cohort(recipe_named(model.card.recipe), dataset, Options(model.card.classifier), reading, 1)
    cohort, notes = cohort.shuffled() if shuffle_labels else cohort, []
    if model is None:
        cohort.compute_features(workers)
        answers = held_out_answers(cohort, [[subject] for subject in cohort.subjects], workers)
    else:
        if seen := {facts.fingerprint for facts in cohort.facts} & set(model.card.training.get("fingerprints", ())):
            notes.append(f"The model was trained on {len(seen)} of these recordings, so this score flatters it.")
            warnings.warn(notes[-1], stacklevel=2)
        tasks = [(model, item, facts, cohort.reading) for item, facts in zip(cohort.items, cohort.facts, strict=True)]
        answers = workers.map("Recordings", _model_answer, tasks, threads=True)
    notes += ["This is a score on simulated EEG, and no evidence about infants."] * cohort.simulated
    notes += ["The model was trained on simulated EEG."] * bool(model and model.card.simulated)
    notes += ["The labels were shuffled, so this should be chance."] * shuffle_labels
    result = {
        "recipe": cohort.recipe_name,
        "classifier": cohort.options.classifier,
        "method": "leave-one-subject-out" if model is None else "the model as it is",
        "options": {
            key: value for key, value in asdict(cohort.options).items() if key in cohort.recipe.options and not model
        },
        "subjects": len(cohort.subjects),
        "recordings": len(cohort.items),
        "simulated": cohort.simulated,
        "notes": notes,
        **score(answers, cohort.recipe, cohort.options.seed),
    }
    if cohort.recipe.target.classes[0].isdigit():
        result["grade_by_rule"] = _rule_figures(cohort, workers)
    if plots is not None:
        from .scoring.plots import plot_scores

        plot_scores(result, Path(plots))
    return result

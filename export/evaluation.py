"""Scoring a recipe on held-out subjects, or a model as it is."""

import warnings
from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from ..analysis import analyze, findings_of
from ..arguments import with_plain_arguments
from ..errors import InputError
from ..files import JsonObject, PathLike
from ..models import roles
from ..models.detectors import check_threshold, tuned_card
from ..models.loading import is_builtin, load
from ..models.model import Model
from ..parallel import Workers
from .data.agreement import cohen_kappa, confusion, figure
from .data.examples import Reading, RecordingInfo, extract
from .data.labels import UNLABELLED, Item
from .recipes.catalogue import RECIPES, recipe_named
from .recipes.cohort import Cohort, open_cohort
from .recipes.options import SHARE, Options
from .scoring.baselines import Baseline, score_baseline
from .scoring.feature_aucs import Candidates, feature_aucs
from .scoring.grading import is_scored_hour
from .scoring.roles import SCORING
from .scoring.scored import Answer, steps_to_score
from .scoring.scores import Scores, score


def _model_named(name: str, has_training_options: bool) -> Model | None:
    """None where the name is meant as a recipe's, even a misspelt one."""
    looks_like_a_file = bool(Path(name).suffix) or Path(name).exists() or is_builtin(name)
    if name in RECIPES or not looks_like_a_file:
        return None
    model = load(name)
    if not isinstance(model, Model) or has_training_options:
        raise InputError(f"{name}: give an ONNX model with no training options, or the name of a recipe.")
    return model


def _threshold_for(model: Model, options: Mapping[str, object]) -> float | None:
    if "threshold" not in options:
        return None
    if model.card.role != roles.SEIZURES:
        raise InputError(f"--threshold is a seizure model's, and this one is {model.card.recipe}. Leave it out.")
    threshold = SHARE.parse("threshold", options["threshold"])
    check_threshold(threshold)
    return threshold


def _model_answer(model: Model, item: Item, info: RecordingInfo, reading: Reading, threshold: float | None) -> Answer:
    card = tuned_card(model.card, len(info.channels), threshold)
    return Answer(item, info, card, extract(item.path, reading, steps_to_score(card, model.outputs)))


def _answers(cohort: Cohort, model: Model | None, threshold: float | None, workers: Workers) -> list[Answer]:
    if model is None:
        cohort.compute_features(workers)
        return cohort.held_out_answers([[subject] for subject in cohort.subjects], workers)
    recordings = zip(cohort.items, cohort.infos, strict=True)
    tasks = [(model, item, info, cohort.reading, threshold) for item, info in recordings]
    return workers.map("Recordings", _model_answer, tasks, threads=True)


def _notes(cohort: Cohort, model: Model | None, shuffle_labels: bool) -> list[str]:
    notes = []
    before = model or (load(cohort.options.start) if cohort.options.start else None)
    trained_on = set(before.card.training.get("fingerprints", ())) if isinstance(before, Model) else set()
    if seen := trained_on & {info.fingerprint for info in cohort.infos}:
        notes.append(f"The model was trained on {len(seen)} of these recordings, so this score flatters it.")
        warnings.warn(notes[-1], stacklevel=3)
    if cohort.unlabelled:
        notes.append(f"No time of {len(cohort.unlabelled)} of the recordings has a label that the raters agree on.")
    if cohort.simulated:
        notes.append("This is a score on simulated EEG, and no evidence about infants.")
    if model and model.card.simulated:
        notes.append("The model was trained on simulated EEG.")
    if shuffle_labels:
        notes.append("The labels were shuffled, so this should be chance.")
    return [*notes, *cohort.doubts]


def _unscored_note(scores: Scores) -> list[str]:
    unscored, scored = scores.unscored_subjects, scores.scored_subjects
    if not unscored:
        return []
    return [
        f"Only {scored} of the {scored + len(unscored)} subjects are in the score. The others have no time with both "
        "an agreed label and an answer, and are listed under unscored_subjects."
    ]


def _baseline_note(scores: Scores, baseline: Baseline | None) -> list[str]:
    if baseline is None:
        return []
    ours, its = scores.rates["kappa"], baseline.rates["kappa"]
    if ours is None or its is None or its <= ours:
        return []
    return [f"One measure of amplitude alone, {baseline.feature}, has a higher κ here: {its:.2f}."]


def _grades_by_rule(path: Path, reading: Reading) -> list[int | None]:
    """None for an hour whose grade is withheld."""
    analysis = analyze(path, channels=reading.channels, rate_hz=reading.rate_hz, units=reading.units, seizures=False)
    hours = [hour for hour in findings_of(analysis).by_rule.hours if is_scored_hour(hour.start_s, hour.duration_s)]
    return [hour.verdict.grade for hour in hours]


def _rule_figures(cohort: Cohort, workers: Workers) -> dict[str, float | None]:
    target = cohort.recipe.target
    items = [item for item in cohort.items if target.recording_class(item) != UNLABELLED]
    tasks = [(item.path, cohort.reading) for item in items]
    by_recording = workers.map("Grade by rule", _grades_by_rule, tasks, threads=True)
    truth = np.repeat([target.recording_class(item) for item in items], [len(own) for own in by_recording])
    grades = [grade for own in by_recording for grade in own]
    truth = truth[np.array([grade is not None for grade in grades], bool)]
    answers = np.array([target.classes.index(str(grade)) for grade in grades if grade is not None], int)
    return {
        "accuracy": figure(np.mean(truth == answers)) if len(truth) else None,
        "kappa": figure(cohen_kappa(confusion(truth, answers, len(target.classes)))),
        "unanswered_share": figure(1 - len(answers) / len(grades)) if grades else None,
    }


@with_plain_arguments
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
) -> JsonObject:
    """Score a recipe by leave-one-subject-out, with all tuning inside each fold, or score a model as it is.

    `plots` is a PNG, SVG or PDF file for the ROC curve and the confusion matrix.
    """
    workers = Workers(jobs, scheduler, progress)
    reading = Reading(channels, rate_hz, units)
    if plots is not None:
        from .scoring.plots import check_plot_path, plot_scores  # Matplotlib is slow to import

        check_plot_path(Path(plots))
    model = _model_named(
        str(recipe_or_model), has_training_options=bool(classifier or set(options) - {"seed", "threshold"})
    )
    threshold = _threshold_for(model, options) if model else None
    if model is None:
        recipe = recipe_named(str(recipe_or_model))
        cohort = open_cohort(recipe, dataset, recipe.options_from(classifier, options), reading, least_subjects=2)
        taken = recipe.options_taken(cohort.options.classifier)
        shown_options = {name: value for name, value in asdict(cohort.options).items() if name in taken}
    else:
        recipe = recipe_named(model.card.recipe)
        cohort = open_cohort(recipe, dataset, Options(model.card.classifier), reading, least_subjects=1)
        shown_options = {}
    if shuffle_labels:
        cohort = cohort.shuffled()
    notes = _notes(cohort, model, shuffle_labels)
    answers = _answers(cohort, model, threshold, workers)
    scores = score(answers, recipe.name, recipe.role, recipe.target, cohort.options.seed)
    baseline = score_baseline(answers, cohort.reading, recipe.target, cohort.options.seed, workers)
    candidates = Candidates(recipe.candidates, recipe.feature_names)
    method = "leave-one-subject-out" if model is None else "the model as it is"
    result = {
        "recipe": recipe.name,
        "classifier": cohort.options.classifier,
        "method": method,
        "options": shown_options,
        "subjects": len(cohort.subjects),
        "recordings": len(cohort.items),
        "simulated": cohort.simulated,
        "channels": list(cohort.infos[0].channels),
        "notes": [*notes, *_unscored_note(scores), *_baseline_note(scores, baseline)],
        **scores.overall(),
        "baseline": baseline and {"feature": baseline.feature, **baseline.rates},
        "feature_auc": feature_aucs(cohort.items, cohort.reading, candidates, recipe.target, workers),
        "per_subject": scores.per_subject,  # the longest comes last
    }
    if SCORING[recipe.role].rule_answers_too:
        result["grade_by_rule"] = _rule_figures(cohort, workers)
    if plots is not None:
        data = f"{scores.scored_subjects} subjects, {'simulated' if cohort.simulated else 'recorded'} EEG"
        plot_scores(scores, f"{recipe.name} ({cohort.options.classifier})\n{data}, {method}", Path(plots))
    return result

"""Scores of a model's answers: overall, by subject and by rater, with intervals over subjects."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from sklearn.metrics import roc_auc_score, roc_curve

from ...errors import InputError
from ...findings.sheet import hours
from ...findings.votes import DECISIONS, count_votes
from ...kernels.graph import Array
from ...pipeline.traces import Trace
from ..data.labels import UNLABELLED, agreement, cohen_kappa, confusion, figure, steady
from ..recipes.cohort import Answer
from ..recipes.recipe import Recipe

RESAMPLES = 2000


@dataclass(frozen=True)
class Scored:
    """One recording in the units that are scored: steps, seconds for seizures, or hours for grades."""

    subject: str
    truth: Array
    by_rater: dict[str, Array]
    decisions: Array  # NaN where the model gives none
    scores: Array  # of the last class

    @property
    def counted(self) -> Array:
        return (self.truth != UNLABELLED) & ~np.isnan(self.decisions) & ~np.isnan(self.scores)


def hourly_votes(answer: Answer, **choices: Any) -> list[Any]:
    frames = {name: traces[0] for name, traces in answer.outputs.items() if traces}
    spans = [span for span in hours(answer.facts.duration_s) if span[0] == 0 or span[1] - span[0] >= 600]
    chosen = {**answer.choices, "least_confidence": 0, **choices}
    return [count_votes({name: x.between(*span).values for name, x in frames.items()}, chosen) for span in spans]


def to_scored(answer: Answer, recipe: Recipe, **choices: Any) -> Scored:
    target, item = recipe.target, answer.item
    own_classes = np.array([*(target.classes.index(name) for name in answer.classes), np.nan])
    if recipe.role == "grade":
        votes = hourly_votes(answer, **choices)
        decisions = own_classes[[vote.winner if vote else -1 for vote in votes]]
        scores = np.array([vote.probabilities[-1] if vote else np.nan for vote in votes])
        return Scored(item.subject, np.full(len(votes), target.recording_class(item)), {}, decisions, scores)
    probability, decision = answer.outputs["probability"][0], answer.outputs["decision"][0]
    step_s = 1.0 if recipe.role == "seizures" else decision.period_s
    count = math.floor(answer.facts.duration_s / step_s)
    decisions = own_classes[np.nan_to_num(decision.held(step_s, count)[:, 0], nan=-1).astype(int)]
    truth = steady(target.consensus(item, step_s, count), recipe.steps_before, 0) if count else np.zeros(0, int)
    truth[: recipe.steps_before] = UNLABELLED
    by_rater = target.by_rater(item, step_s, count)
    return Scored(item.subject, truth, by_rater, decisions, probability.held(step_s, count)[:, -1])


def _rates(matrices: Array) -> dict[str, Array]:
    with np.errstate(invalid="ignore"):
        found = {"accuracy": np.trace(matrices, axis1=-2, axis2=-1) / matrices.sum(axis=(-2, -1))}
        if matrices.shape[-1] == 2:
            found["sensitivity"] = matrices[..., 1, 1] / matrices[..., 1, :].sum(axis=-1)
            found["specificity"] = matrices[..., 0, 0] / matrices[..., 0, :].sum(axis=-1)
    return {**found, "kappa": cohen_kappa(matrices)}


def pooled(parts: Sequence[Scored]) -> tuple[Array, Array, Array]:
    """Truth, decisions and scores of all that is counted."""
    truth, decisions, scores = (
        np.concatenate([getattr(part, name)[part.counted] for part in parts])
        for name in ("truth", "decisions", "scores")
    )
    return truth, decisions, scores


def _figures(parts: Sequence[Scored], classes: int) -> dict[str, Any]:
    truth, decisions, scores = pooled(parts)
    found = {name: figure(value) for name, value in _rates(confusion(truth, decisions, classes)).items()}
    return {**found, "auc": figure(roc_auc_score(truth, scores)) if classes == len(set(truth)) == 2 else None}


def _intervals(by_subject: Sequence[Sequence[Scored]], classes: int, seed: int) -> dict[str, Any]:
    """95 % intervals from resampling whole subjects, since a subject's steps are not independent."""
    each = [pooled(parts) for parts in by_subject]
    draws = np.random.default_rng(seed).multinomial(len(each), np.full(len(each), 1 / len(each)), RESAMPLES)
    samples = _rates(np.tensordot(draws, [confusion(truth, decisions, classes) for truth, decisions, _ in each], 1))
    if classes == 2:
        edges = np.unique(np.quantile(np.concatenate([scores for *_, scores in each]), np.linspace(0, 1, 1024)))
        negatives, positives = (
            draws
            @ np.array(
                [np.bincount(np.searchsorted(edges, s[t == value]), minlength=len(edges)) for t, _, s in each], float
            )
            for value in (0, 1)
        )
        wins = np.sum(positives * (np.cumsum(negatives, axis=1) - negatives / 2), axis=1)
        with np.errstate(invalid="ignore"):
            samples["auc"] = wins / (positives.sum(axis=1) * negatives.sum(axis=1))
    finite = {name: values[np.isfinite(values)] for name, values in samples.items()}
    return {
        name: [figure(x) for x in np.percentile(values, [2.5, 97.5])] for name, values in finite.items() if len(values)
    }


def _hit_share(parts: Sequence[Scored]) -> float | None:
    """An event counts as found if any of it is."""
    runs = [part.decisions[first:end] for part in parts for first, end in Trace(part.truth, 1).runs()]
    hits = [np.any(run == 1) for run in runs if not np.isnan(run).all()]
    return figure(np.mean(hits)) if hits else None


def _rater_figures(parts: Sequence[Scored], classes: int) -> dict[str, Any]:
    """The consensus leaves out the hard cases, so it flatters; each rater alone does not."""
    found = agreement([part.by_rater for part in parts], classes)
    if len(found["raters"]) < 2:
        return {}
    alone = {
        rater: [Scored(p.subject, p.by_rater[rater], {}, p.decisions, p.scores) for p in parts if rater in p.by_rater]
        for rater in found["raters"]
    }
    return {"between_raters": found, "per_rater": {rater: _figures(own, classes) for rater, own in alone.items()}}


def _grade_figures(answers: Sequence[Answer], parts: Sequence[Scored], recipe: Recipe) -> dict[str, Any]:
    right = np.concatenate([(part.decisions == part.truth)[part.counted] for part in parts])
    confidence = np.array([vote.confidence for answer in answers for vote in hourly_votes(answer) if vote])
    sure = confidence >= float(str(answers[0].choices.get("least_confidence", 2 / 3 - 1e-6)))
    found = {
        "sure_share": figure(sure.mean()),
        "accuracy_when_sure": figure(right[sure].mean()) if sure.any() else None,
    }
    if "decide" not in answers[0].choices:
        return found
    ways = {way: [to_scored(answer, recipe, decide=way) for answer in answers] for way in DECISIONS}
    return {**found, "accuracy_by_decision": {way: _figures(own, 4)["accuracy"] for way, own in ways.items()}}


def score(answers: Sequence[Answer], recipe: Recipe, seed: int = 0) -> dict[str, Any]:
    parts, names = [to_scored(answer, recipe) for answer in answers], recipe.target.classes
    by_subject = {part.subject: [own for own in parts if own.subject == part.subject] for part in parts}
    truth, decisions, scores = pooled(parts)
    if not len(truth):
        raise InputError(f"{recipe.name} gave no answer for any labelled time. Add longer or cleaner recordings.")
    matrix = confusion(truth, decisions, len(names))
    found: dict[str, Any] = {
        **_figures(parts, len(names)),
        "intervals": _intervals(list(by_subject.values()), len(names), seed),
        "classes": list(names),
        "confusion": matrix.tolist(),
        "unanswered_share": figure(1 - len(truth) / sum(np.sum(part.truth != UNLABELLED) for part in parts)),
        **_rater_figures(parts, len(names)),
    }
    if recipe.target.event:
        found["hit_share"] = _hit_share(parts)
    if len(names) > 2:
        wrong = matrix.sum(axis=0) + matrix.sum(axis=1) - 2 * np.diag(matrix)
        found["accuracy_against_rest"] = {
            name: figure(1 - x / len(truth)) for name, x in zip(names, wrong, strict=True)
        }
    if found["auc"] is not None:
        curve = np.array(roc_curve(truth, scores)[:2]).T
        found["roc"] = curve[np.unique(np.linspace(0, len(curve) - 1, 100).astype(int))].round(4).tolist()
    if recipe.role == "grade":
        found |= _grade_figures(answers, parts, recipe)
    if recipe.role == "seizures":
        from .seizure_scores import seizure_figures

        found |= seizure_figures([(p.truth, p.decisions, p.scores) for p in parts], truth, scores)
    found["per_subject"] = [
        {
            "subject": subject,
            **_figures(own, len(names)),
            **({"hit_share": _hit_share(own)} if recipe.target.event else {}),
        }
        for subject, own in by_subject.items()
    ]
    return found

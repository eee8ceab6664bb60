"""The scores of a model's answers, as `evaluate` gives them: overall, by subject and by rater."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace

import numpy as np
from sklearn.metrics import roc_curve

from ...errors import InputError
from ...files import JsonObject
from ...kernels.graph import Array
from ...models.roles import Role
from ...pipeline.trace import Trace
from ..data.agreement import agreement, confusion, figure
from ..data.labels import UNLABELLED, Target
from .rates import Rates, intervals, rates_of
from .roles import SCORING
from .scored import Answer, Scored, counted

ROC_POINTS = 100


@dataclass(frozen=True)
class Scores:
    scored_subjects: int
    unscored_subjects: list[str]
    rates: Rates
    classes: list[str]
    confusion: list[list[int]]  # a row for each true class
    roc: list[list[float]] | None  # of two classes: pairs of 1 − specificity and sensitivity
    further: JsonObject  # what is only reported, which differs from role to role
    per_subject: list[JsonObject]

    def overall(self) -> JsonObject:
        return {
            "scored_subjects": self.scored_subjects,
            "unscored_subjects": self.unscored_subjects,
            **self.rates,
            "classes": self.classes,
            "confusion": self.confusion,
            **({"roc": self.roc} if self.roc else {}),
            **self.further,
        }


def _event_figures(recordings: Sequence[Scored], target: Target) -> dict[str, float | None]:
    """An event counts as found if any of it is."""
    if not target.event:
        return {}
    events = [scored.decisions[first:end] for scored in recordings for first, end in Trace(scored.truth, 1).runs()]
    hits = [np.any(decisions == 1) for decisions in events if not np.isnan(decisions).all()]
    return {"hit_share": figure(np.mean(hits)) if hits else None}


def _rater_figures(recordings: Sequence[Scored], classes: int) -> JsonObject:
    """The consensus leaves out the hard cases, so it flatters; each rater alone does not."""
    between = agreement([scored.by_rater for scored in recordings], classes)
    if len(between.raters) < 2:
        return {}
    per_rater = {}
    for rater in between.raters:
        own = [replace(scored, truth=scored.by_rater[rater]) for scored in recordings if rater in scored.by_rater]
        per_rater[rater] = rates_of(own, classes)
    return {"between_raters": asdict(between), "per_rater": per_rater}


def _accuracy_against_rest(matrix: Array, classes: Sequence[str]) -> dict[str, float | None]:
    wrong_counts = matrix.sum(axis=0) + matrix.sum(axis=1) - 2 * np.diag(matrix)
    return {name: figure(1 - wrong / matrix.sum()) for name, wrong in zip(classes, wrong_counts, strict=True)}


def _roc(truth: Array, scores: Array) -> list[list[float]]:
    false_shares, true_shares, _ = roc_curve(truth, scores)
    kept = np.unique(np.linspace(0, len(false_shares) - 1, ROC_POINTS).astype(int))
    return list(np.column_stack([false_shares, true_shares])[kept].round(4).tolist())


def score(answers: Sequence[Answer], recipe_name: str, role: Role, target: Target, seed: int = 0) -> Scores:
    scoring = SCORING[role]
    class_count = len(target.classes)
    recordings = [scoring.in_units(answer, target) for answer in answers]
    truth, decisions, scores = counted(recordings)
    if not len(truth):
        unsure = ", or lower least_confidence" if "least_confidence" in answers[0].card.choices else ""
        raise InputError(
            f"{recipe_name} gave no answer for any labelled time. Add longer or cleaner recordings{unsure}."
        )
    by_subject: dict[str, list[Scored]] = defaultdict(list)
    for scored in recordings:
        by_subject[scored.subject].append(scored)
    matrix = confusion(truth, decisions, class_count)
    labelled_count = sum(np.sum(scored.truth != UNLABELLED) for scored in recordings)
    unscored = [subject for subject, own in by_subject.items() if not any(each.is_counted.any() for each in own)]

    further = {
        "intervals": intervals(list(by_subject.values()), class_count, seed),
        "unanswered_share": figure(1 - len(truth) / labelled_count),
        **_rater_figures(recordings, class_count),
        **_event_figures(recordings, target),
    }
    if class_count > 2:
        further["accuracy_against_rest"] = _accuracy_against_rest(matrix, target.classes)
    if scoring.own_figures:
        further |= scoring.own_figures(answers, recordings, target)
    rates = rates_of(recordings, class_count)
    return Scores(
        scored_subjects=len(by_subject) - len(unscored),
        unscored_subjects=unscored,
        rates=rates,
        classes=list(target.classes),
        confusion=matrix.tolist(),
        roc=None if rates["auc"] is None else _roc(truth, scores),
        further=further,
        per_subject=[
            {"subject": subject, **rates_of(own, class_count), **_event_figures(own, target)}
            for subject, own in by_subject.items()
        ],
    )

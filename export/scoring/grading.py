"""Scoring the roles grade and severity: a vote for each hour, against the recording's label."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...findings.timeline import hours
from ...findings.votes import CERTAIN_SHARE, DECISIONS, Vote, count_votes
from ..data.agreement import figure
from ..data.labels import Target
from .rates import rates_of
from .scored import Answer, Scored

LEAST_LAST_HOUR_S = 600


def is_scored_hour(start_s: float, duration_s: float) -> bool:
    """The few minutes by which a recording outlasts its last hour do not count as another."""
    return start_s == 0 or duration_s >= LEAST_LAST_HOUR_S


def _hourly_votes(answer: Answer, decide: str | None = None) -> list[Vote | None]:
    """Each has a winner however unsure it is, so that no hard hour drops out of the score."""
    choices = {"decide": decide or answer.choices.get("decide"), "least_confidence": 0}
    outputs = {name: traces[0] for name, traces in answer.outputs.items() if traces}
    return [
        count_votes({name: trace.between(*hour).values for name, trace in outputs.items()}, choices)
        for hour in hours(answer.info.duration_s)
        if is_scored_hour(hour.start_s, hour.duration_s)
    ]


def in_hours(answer: Answer, target: Target, decide: str | None = None) -> Scored:
    votes = _hourly_votes(answer, decide)
    winners = np.array([vote.winner if vote else np.nan for vote in votes], float)
    scores = np.array([vote.probabilities[-1] if vote else np.nan for vote in votes])
    truth = np.full(len(votes), target.recording_class(answer.item))
    return Scored(answer.item.subject, truth, {}, answer.as_labels(winners, target), scores)


def grading_figures(answers: Sequence[Answer], recordings: Sequence[Scored], target: Target) -> dict[str, Any]:
    choices = answers[0].choices
    is_right = np.concatenate([(scored.decisions == scored.truth)[scored.is_counted] for scored in recordings])
    confidences = np.array([vote.confidence for answer in answers for vote in _hourly_votes(answer) if vote])
    is_sure = confidences >= choices.get("least_confidence", CERTAIN_SHARE)
    figures: dict[str, Any] = {
        "sure_share": figure(is_sure.mean()),
        "accuracy_when_sure": figure(is_right[is_sure].mean()) if is_sure.any() else None,
    }
    if "decide" in choices:
        figures["accuracy_by_decision"] = {
            way: rates_of([in_hours(answer, target, way) for answer in answers], len(target.classes))["accuracy"]
            for way in DECISIONS
        }
    return figures

"""Scores that only seizure detection has. Events are matched by timescoring, on any overlap."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from sklearn.metrics import average_precision_score, roc_curve
from timescoring.annotations import Annotation
from timescoring.scoring import EventScoring

from ...files import JsonObject
from ...kernels.graph import Array
from ...models.detectors import decision_by, threshold_of, tuned_card
from ...models.roles import ModelOutput
from ...models.step import given
from ...pipeline.trace import Trace
from ..data.agreement import figure
from ..data.labels import UNLABELLED, Target
from ..data.offline import run_steps
from .scored import Answer, Scored, counted, in_periods

THRESHOLDS = (0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.95)
LENGTHS_S = {"under_1_min": (0, 60), "1_to_2_min": (60, 120), "2_to_4_min": (120, 240), "over_4_min": (240, np.inf)}
UNASSESSED = -1.0  # the score of such a second, under any probability
ANY_OVERLAP = EventScoring.Parameters(
    toleranceStart=0, toleranceEnd=0, minOverlap=0, maxEventDuration=1e9, minDurationBetweenEvents=0
)


def every_second(answer: Answer, target: Target) -> Scored:
    """A second that was not assessed counts as one in which no seizure was found, since nobody was warned."""
    scored = in_periods(answer, target, 1.0)
    return replace(
        scored, decisions=np.nan_to_num(scored.decisions), scores=np.nan_to_num(scored.scores, nan=UNASSESSED)
    )


def _looked_at(scored: Scored) -> Array:
    """By any rater. Elsewhere no detection can be false, so that time must not thin out those that are."""
    if not scored.by_rater:
        return np.ones(len(scored.truth), dtype=bool)
    return np.any([labels != UNLABELLED for labels in scored.by_rater.values()], axis=0)


def _event_rates(recordings: Sequence[Scored], detections: Sequence[Array]) -> dict[str, float | None]:
    found = seizures = false = 0
    for scored, is_detected in zip(recordings, detections, strict=True):
        detected = Annotation(is_detected, 1)
        # Time that the raters disagree on neither holds a seizure nor makes a detection false.
        against_agreed = EventScoring(Annotation(scored.truth == 1, 1), detected, ANY_OVERLAP)
        against_possible = EventScoring(Annotation(scored.truth != 0, 1), detected, ANY_OVERLAP)
        found += against_agreed.tp
        seizures += against_agreed.refTrue
        false += against_possible.fp
    answered_hours = sum(np.sum((scored.scores > UNASSESSED) & _looked_at(scored)) for scored in recordings) / 3600
    return {
        "found_share": figure(found / seizures) if seizures else None,
        "false_per_hour": figure(false / answered_hours) if answered_hours else None,
    }


def _detected_at(answer: Answer, threshold: float) -> Array:
    """For each second, what `analyze --threshold` finds."""
    probability = given("probability")
    card = tuned_card(answer.card, len(answer.info.channels), threshold)
    known = {probability: answer.outputs[ModelOutput.PROBABILITY]}
    (decisions,) = run_steps(known, {"decision": decision_by(card, probability)})["decision"]
    return decisions.held(1, math.floor(answer.info.duration_s))[:, 0] == 1


def _area_above_90(truth: Array, scores: Array) -> float:
    """Mean sensitivity over specificities from 90 to 100 %."""
    false_shares, true_shares, _ = roc_curve(truth, scores)
    return float(np.mean(np.interp(np.linspace(0, 0.1, 1001)[1:], false_shares, true_shares)))


def _event_figures(recordings: Sequence[Scored]) -> dict[str, object]:
    lengths_s = []
    were_found = []
    false_lengths_s = []
    for scored in recordings:
        for first, end in Trace(scored.truth, 1).runs():
            lengths_s.append(end - first)
            were_found.append(np.any(scored.decisions[first:end] == 1))
        for first, end in Trace(scored.decisions, 1).runs():
            if not scored.truth[first:end].any():
                false_lengths_s.append(end - first)

    def found_share(shortest_s: float, too_long_s: float) -> float | None:
        hits = [hit for hit, length_s in zip(were_found, lengths_s, strict=True) if shortest_s <= length_s < too_long_s]
        return figure(np.mean(hits)) if hits else None

    return {
        "count": len(lengths_s),
        **_event_rates(recordings, [scored.decisions == 1 for scored in recordings]),
        "found_share_by_length": {name: found_share(*limits_s) for name, limits_s in LENGTHS_S.items()},
        "mean_false_s": figure(np.mean(false_lengths_s)) if false_lengths_s else None,
    }


def seizure_figures(recordings: Sequence[Scored]) -> JsonObject:
    """From recordings that are scored in seconds."""
    truth, _, scores = counted(recordings)
    has_both_classes = len(set(truth)) == 2
    return {
        "unanswered_share": figure(np.mean(scores == UNASSESSED)),
        "scored_s": len(truth),
        "auc_above_90_specificity": figure(_area_above_90(truth, scores)) if has_both_classes else None,
        "precision_recall_area": figure(average_precision_score(truth, scores)) if has_both_classes else None,
        "seizures": _event_figures([scored for scored in recordings if len(scored.truth)]),
    }


def detector_figures(answers: Sequence[Answer], recordings: Sequence[Scored], target: Target) -> JsonObject:
    """Each fold of held-out subjects has a threshold of its own, so this is their median."""
    threshold = np.median([threshold_of(answer.card) for answer in answers])
    figures = {"threshold": figure(threshold), **seizure_figures(recordings)}
    lasting = [index for index, scored in enumerate(recordings) if len(scored.truth)]
    figures["seizures"]["by_threshold"] = [
        {
            "threshold": level,
            **_event_rates([recordings[k] for k in lasting], [_detected_at(answers[k], level) for k in lasting]),
        }
        for level in THRESHOLDS
    ]
    return figures

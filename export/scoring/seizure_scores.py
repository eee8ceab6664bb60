"""Scores that only seizure detection has. Events are matched by timescoring, on any overlap."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import ndimage
from sklearn.metrics import average_precision_score, roc_curve
from timescoring.annotations import Annotation
from timescoring.scoring import EventScoring

from ...kernels.graph import Array
from ...pipeline.traces import Trace
from ..data.labels import figure
from ..recipes.seizures import COLLAR

Seconds = tuple[Array, Array, Array]  # a recording's truth, decisions and scores
LENGTHS_S = {"under_1_min": (0, 60), "1_to_2_min": (60, 120), "2_to_4_min": (120, 240), "over_4_min": (240, np.inf)}
ANY_OVERLAP = EventScoring.Parameters(0, 0, 0, 1e9, 0)


def _event_rates(truths: Sequence[Array], detections: Sequence[Array], hours: float) -> dict[str, float | None]:
    found = events = false = 0
    for truth, detected in zip(truths, detections, strict=True):
        # Time that the raters disagree on neither holds a seizure nor makes a detection false.
        agreed, doubted = (
            EventScoring(Annotation(mask, 1), Annotation(detected, 1), ANY_OVERLAP) for mask in (truth == 1, truth != 0)
        )
        found, events, false = found + agreed.tp, events + agreed.refTrue, false + doubted.fp
    return {"found_share": figure(found / events) if events else None, "false_per_hour": figure(false / hours)}


def _area_above_90(truth: Array, scores: Array) -> float:
    """Mean sensitivity over specificities from 90 to 100 %."""
    false_share, true_share, _ = roc_curve(truth, scores)
    return float(np.mean(np.interp(np.linspace(0, 0.1, 1001)[1:], false_share, true_share)))


def seizure_figures(recordings: Sequence[Seconds], truth: Array, scores: Array) -> dict[str, Any]:
    recordings = [each for each in recordings if len(each[0])]
    truths, detections = [own for own, _, _ in recordings], [decisions == 1 for _, decisions, _ in recordings]
    hours = sum(np.sum(~np.isnan(decisions)) for _, decisions, _ in recordings) / 3600
    pairs = list(zip(truths, detections, strict=True))
    seizures = [(b - a, detected[a:b].any()) for own, detected in pairs for a, b in Trace(own, 1).runs()]
    false_s = [b - a for own, detected in pairs for a, b in Trace(detected, 1).runs() if not own[a:b].any()]
    by_length = {name: [hit for s, hit in seizures if low <= s < high] for name, (low, high) in LENGTHS_S.items()}
    curve = []
    for level in np.arange(1, 10) / 10:
        collared = [ndimage.maximum_filter1d(own > level, 8 * COLLAR + 1) & ~np.isnan(own) for *_, own in recordings]
        curve.append({"threshold": float(level), **_event_rates(truths, collared, hours)})
    both = len(set(truth)) == 2
    return {
        "auc_above_90_specificity": figure(_area_above_90(truth, scores)) if both else None,
        "precision_recall_area": figure(average_precision_score(truth, scores)) if both else None,
        "seizures": {
            "count": len(seizures),
            **_event_rates(truths, detections, hours),
            "found_share_by_length": {
                name: figure(np.mean(hits)) if hits else None for name, hits in by_length.items()
            },
            "mean_false_s": figure(np.mean(false_s)) if false_s else None,
            "by_threshold": curve,
        },
    }

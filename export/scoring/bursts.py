"""A detector's burst statistics beside each rater's (Navarro): frames can agree well while the intervals do not."""

from collections.abc import Sequence
from dataclasses import asdict

import numpy as np

from ...files import JsonObject
from ...findings.bursts import burst_statistics
from ...kernels.graph import Array
from ...pipeline.trace import Trace
from ..data.agreement import figure
from ..data.labels import QUIET_SLEEP, UNLABELLED, Target
from .scored import Answer, Scored

STATISTICS = ("per_minute", "percent", "mean_burst_s", "mean_ibi_s", "max_ibi_s")


def _medians(traces: Sequence[Trace]) -> dict[str, float | None]:
    """Over the recordings."""
    rows = [asdict(burst_statistics(trace)) for trace in traces]
    known = {name: [row[name] for row in rows if row[name] is not None] for name in STATISTICS}
    return {name: figure(np.median(values)) if values else None for name, values in known.items()}


def _side_by_side(recordings: Sequence[Scored], within: Sequence[Array]) -> list[dict[str, object]]:
    """For each rater, theirs and the model's on the same time: where the one has labels and the other answers."""
    rows: list[dict[str, object]] = []
    for rater in sorted({rater for scored in recordings for rater in scored.by_rater}):
        of_rater, of_model = [], []
        for scored, is_within in zip(recordings, within, strict=True):
            if rater in scored.by_rater:
                is_shared = is_within & (scored.by_rater[rater] != UNLABELLED) & ~np.isnan(scored.decisions)
                of_rater.append(Trace(np.where(is_shared, scored.by_rater[rater], np.nan), scored.period_s))
                of_model.append(Trace(np.where(is_shared, scored.decisions, np.nan), scored.period_s))
        rows.append({"rater": rater, "of_rater": _medians(of_rater), "of_model": _medians(of_model)})
    return rows


def burst_figures(answers: Sequence[Answer], recordings: Sequence[Scored], target: Target) -> JsonObject:
    everywhere = [np.ones(len(scored.truth), bool) for scored in recordings]
    figures = {"burst_statistics": _side_by_side(recordings, everywhere)}
    asleep = [
        # One rater may have marked sleep for all.
        np.any([labels == 1 for labels in QUIET_SLEEP.by_rater(answer.item, own.period_s, len(own.truth)).values()], 0)
        for answer, own in zip(answers, recordings, strict=True)
    ]
    if any(is_asleep.any() for is_asleep in asleep):
        figures["burst_statistics_in_quiet_sleep"] = _side_by_side(recordings, asleep)
    return figures

"""Comparing two groups of recordings, and one recording before and after an intervention."""

import math
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from scipy import stats

from ..analysis import analyze
from ..batch import table_row
from ..errors import InputError
from ..findings.sheet import TREND_STEP_S
from ..kernels.graph import Array
from .data.labels import figure

PERIOD_S = 20 * 60
MINUTE_STEPS = 60 // TREND_STEP_S


def _recordings(group: Any) -> Sequence[Any]:
    if isinstance(group, str | os.PathLike):
        paths = sorted(path for path in Path(group).glob("*") if path.is_file() and not path.name.startswith("."))
        found = [path for path in paths if path.suffix.lower() in (".edf", ".bdf")]
        found = found or [
            x for x in paths if {".csv", ".txt"} & set(x.suffixes) and not x.stem.endswith(("events", "dataset"))
        ]
    else:
        found = list(group)
    if len(found) < 2:
        raise InputError(
            f"{str(group)[:200]}: a group needs two or more recordings. Give a folder of EDF, BDF or CSV files."
        )
    return found


def compare_groups(first: Any, second: Any, **settings: Any) -> dict[str, Any]:
    """A two-sided Mann-Whitney U test of each measure, with one recording for each infant.

    A group is a folder, or a list of whatever `analyze` takes; `settings` are those of `analyze`.
    `p_holm` allows for the number of measures.
    """
    groups = [_recordings(first), _recordings(second)]
    summaries = [[analyze(recording, **settings).summary for recording in group] for group in groups]
    rows, measures = [[table_row(summary) for summary in group] for group in summaries], dict[str, Any]()
    for name in (name for name in rows[0][0] if name not in ("duration_s", "background", "grade_by_rule")):
        a, b = ([row[name] for row in group if isinstance(row[name], int | float)] for group in rows)
        if a and b:
            test = stats.mannwhitneyu(a, b)
            medians = [figure(np.median(values)) for values in (a, b)]
            p = float(test.pvalue) if np.isfinite(test.pvalue) else 1.0
            measures[name] = {"n": [len(a), len(b)], "median": medians, "u": float(test.statistic), "p": p}
    adjusted = 0.0
    for rank, found in enumerate(sorted(measures.values(), key=lambda each: each["p"])):
        found["p_holm"] = adjusted = min(1.0, max(adjusted, (len(measures) - rank) * found["p"]))
    notes = sorted(
        {note for group in summaries for summary in group for note in summary["notes"] if "simulated" in note}
    )
    return {
        "test": "Mann-Whitney U",
        "recordings": [len(group) for group in groups],
        "measures": measures,
        "notes": notes,
    }


def _resampled_medians(values: Array, rng: np.random.Generator) -> Array:
    return np.median(rng.choice(values, (2000, len(values))), axis=1)


def _estimate(median: float, resampled: Array) -> dict[str, Any]:
    return {"median": figure(median), "interval": [figure(x) for x in np.percentile(resampled, [5, 95])]}


def compare_periods(
    recording: Any, at_s: float, *, measure: str = "low_amplitude_mean_s", seed: int = 0, **settings: Any
) -> dict[str, Any]:
    """The median of a trend in each 20 minutes before and after `at_s`, with a bootstrap interval from 5 to 95 %.

    Whole minutes are resampled, since the steps within a minute are not independent.
    """
    analysis, rng = analyze(recording, **settings), np.random.default_rng(seed)
    numeric = [name for name, column in analysis.trends.items() if column.dtype.kind == "f"]
    if measure not in numeric:
        raise InputError(f"no measure {measure!r}. Choose one of: {', '.join(numeric)}.")
    if not 0 < at_s < (duration_s := analysis.summary["duration_s"]):
        raise InputError(f"--at {at_s:g}: give seconds from the start, within the recording's {duration_s:g} s.")
    trend, at = analysis.trends[measure], round(at_s / TREND_STEP_S)
    minutes = trend[at % MINUTE_STEPS :][: (len(trend) - at % MINUTE_STEPS) // MINUTE_STEPS * MINUTE_STEPS]
    minutes, first_after, each = minutes.reshape(-1, MINUTE_STEPS).mean(axis=1), at // MINUTE_STEPS, PERIOD_S // 60
    periods, estimates = [], {}
    for index in range(-math.ceil(first_after / each), math.ceil((len(minutes) - first_after) / each)):
        values = minutes[max(0, first_after + index * each) : first_after + (index + 1) * each]
        if len(values := values[~np.isnan(values)]) >= 3:
            estimates[index] = (float(np.median(values)), _resampled_medians(values, rng))
            periods.append(
                {"from_intervention_s": index * PERIOD_S, "minutes": len(values), **_estimate(*estimates[index])}
            )
    if not {-1, 0} <= set(estimates):
        raise InputError(
            f"--at {at_s:g}: it needs three usable minutes in the 20 before and in the 20 after. Check the time."
        )
    before, after = estimates[-1], estimates[0]
    return {
        "measure": measure,
        "before": _estimate(*before),
        "after": _estimate(*after),
        "change": _estimate(after[0] - before[0], after[1] - before[1]),
        "periods": periods,
        "notes": [note for note in analysis.summary["notes"] if "simulated" in note],
    }

"""Comparing two groups of recordings, and one recording before and after an intervention."""

import math
import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from scipy import stats

from ..analysis import analyze, corrected
from ..arguments import with_plain_arguments
from ..batch import table_row
from ..errors import InputError
from ..files import PathLike
from ..findings.timeline import BIN_S
from ..kernels.graph import Array
from ..recordings.opening import RecordingLike, open_recording
from ..recordings.times import seconds_at
from .data.agreement import figure

NOT_MEASURES = ("duration_s", "background", "grade_by_rule")  # of the columns in a batch's table

BINS_PER_MINUTE = 60 // BIN_S
PERIOD_MINUTES = 20
MIN_PERIOD_MINUTES = 3  # usable ones
BEFORE = -1  # periods are numbered from the intervention
AFTER = 0
RESAMPLES = 2000
INTERVAL_PERCENTILES = (5, 95)

Group = PathLike | Iterable[RecordingLike]
Summary = Mapping[str, Any]  # as in summary.json


def _simulation_notes(summary: Summary) -> list[str]:
    return [note for note in summary["notes"] if "simulated" in note]


def _recordings_in(folder: Path) -> list[Path]:
    """Its EDF and BDF files. Only if it has none, its text files, but for tables of labels."""
    paths = sorted(path for path in folder.glob("*") if path.is_file() and not path.name.startswith("."))
    if edfs := [path for path in paths if path.suffix.lower() in (".edf", ".bdf")]:
        return edfs
    texts = [path for path in paths if ".csv" in path.suffixes or ".txt" in path.suffixes]
    return [path for path in texts if not path.stem.endswith(("events", "dataset"))]


def _recordings(group: Group) -> Sequence[RecordingLike]:
    found = _recordings_in(Path(group)) if isinstance(group, str | os.PathLike) else list(group)
    if len(found) < 2:
        raise InputError(
            f"{str(group)[:200]}: a group needs two or more recordings. Give a folder of EDF, BDF or CSV files."
        )
    return found


def _known_values(rows: Sequence[Mapping[str, object]], measure: str) -> list[float]:
    values = [row[measure] for row in rows]
    return [value for value in values if isinstance(value, int | float)]


def _mann_whitney(first: Sequence[float], second: Sequence[float]) -> dict[str, Any]:
    test = stats.mannwhitneyu(first, second)
    return {
        "n": [len(first), len(second)],
        "median": [figure(np.median(first)), figure(np.median(second))],
        "u": float(test.statistic),
        "p": float(test.pvalue) if np.isfinite(test.pvalue) else 1.0,
    }


def _holm(p_values: Mapping[str, float]) -> dict[str, float]:
    """Holm's correction: the smallest of n is multiplied by n, the next by n − 1, and none falls below an earlier."""
    adjusted = {}
    highest = 0.0
    for rank, name in enumerate(sorted(p_values, key=lambda name: p_values[name])):
        highest = max(highest, (len(p_values) - rank) * p_values[name])
        adjusted[name] = min(1.0, highest)
    return adjusted


@with_plain_arguments
def compare_groups(first: Group, second: Group, **settings: Any) -> dict[str, Any]:
    """A two-sided Mann-Whitney U test of each measure, with one recording for each infant.

    A group is a folder, or a list of whatever `analyze` takes; `settings` are those of `analyze`.
    `p_holm` allows for the number of measures.
    """
    first_recordings = _recordings(first)
    second_recordings = _recordings(second)
    first_summaries = [analyze(recording, **settings).summary for recording in first_recordings]
    second_summaries = [analyze(recording, **settings).summary for recording in second_recordings]
    first_rows = [table_row(summary) for summary in first_summaries]
    second_rows = [table_row(summary) for summary in second_summaries]

    tests = {}
    for measure in first_rows[0]:
        if measure in NOT_MEASURES:
            continue
        first_values = _known_values(first_rows, measure)
        second_values = _known_values(second_rows, measure)
        if first_values and second_values:
            tests[measure] = _mann_whitney(first_values, second_values)
    p_holm = _holm({measure: test["p"] for measure, test in tests.items()})

    notes = set()
    for summary in first_summaries + second_summaries:
        notes.update(_simulation_notes(summary))
    return {
        "test": "Mann-Whitney U",
        "recordings": [len(first_recordings), len(second_recordings)],
        "measures": {measure: {**test, "p_holm": p_holm[measure]} for measure, test in tests.items()},
        "notes": sorted(notes),
    }


@dataclass(frozen=True)
class Estimate:
    """A median, and what it came to in each bootstrap sample."""

    median: float
    resampled: Array

    @classmethod
    def of(cls, values: Array, rng: np.random.Generator) -> "Estimate":
        samples = rng.choice(values, (RESAMPLES, len(values)))
        return cls(float(np.median(values)), np.median(samples, axis=1))

    def minus(self, other: "Estimate") -> "Estimate":
        return Estimate(self.median - other.median, self.resampled - other.resampled)

    def as_json(self) -> dict[str, Any]:
        interval = np.percentile(self.resampled, INTERVAL_PERCENTILES)
        return {"median": figure(self.median), "interval": [figure(end) for end in interval]}


def _minutes_by_period(trend: Array, at_s: float) -> dict[int, Array]:
    """The mean of each usable minute, for each period that has enough. Minutes too are counted from `at_s`."""
    minutes_before, first_bin = divmod(round(at_s / BIN_S), BINS_PER_MINUTE)
    minute_count = (len(trend) - first_bin) // BINS_PER_MINUTE
    bins = trend[first_bin:][: minute_count * BINS_PER_MINUTE]
    minutes = bins.reshape(-1, BINS_PER_MINUTE).mean(axis=1)
    periods_before = math.ceil(minutes_before / PERIOD_MINUTES)
    periods_after = math.ceil((len(minutes) - minutes_before) / PERIOD_MINUTES)
    periods = {}
    for period in range(-periods_before, periods_after):
        start = minutes_before + period * PERIOD_MINUTES
        values = minutes[max(0, start) : start + PERIOD_MINUTES]
        usable = values[~np.isnan(values)]
        if len(usable) >= MIN_PERIOD_MINUTES:
            periods[period] = usable
    return periods


@with_plain_arguments
def compare_periods(
    recording: RecordingLike,
    at_s: float | str,
    *,
    measure: str = "low_amplitude_mean_s",
    seed: int = 0,
    **settings: Any,
) -> dict[str, Any]:
    """The median of a trend in each 20 minutes before and after `at_s`, with a bootstrap interval from 5 to 95 %.

    `at_s` is seconds from the start, or text: "1h30m", a time of day such as "23:15", or what a note says.
    Whole minutes are resampled, since the bins within a minute are not independent.
    """
    reading = {name: settings.get(name) for name in ("rate_hz", "units", "labels")}
    opened = open_recording(recording, **reading)
    given = f"--at {at_s}"
    in_recording_s = seconds_at(corrected(opened, settings.get("events"))[0], at_s, "--at")
    analysis = analyze(opened, **settings)
    rng = np.random.default_rng(seed)
    numeric = [name for name, column in analysis.trends.items() if column.dtype.kind == "f"]
    if measure not in numeric:
        raise InputError(f"no measure {measure!r}. Choose one of: {', '.join(numeric)}.")
    duration_s = analysis.summary["duration_s"]
    in_analysis_s = in_recording_s - analysis.summary["start_s"]
    if not 0 < in_analysis_s < duration_s:
        raise InputError(f"{given}: give seconds from the start, within the recording's {duration_s:g} s.")
    minutes = _minutes_by_period(analysis.trends[measure], in_analysis_s)
    if BEFORE not in minutes or AFTER not in minutes:
        raise InputError(
            f"{given}: it needs three usable minutes in the 20 before and in the 20 after. Check the time."
        )
    estimates = {period: Estimate.of(values, rng) for period, values in minutes.items()}
    return {
        "measure": measure,
        "at_s": in_recording_s,
        "before": estimates[BEFORE].as_json(),
        "after": estimates[AFTER].as_json(),
        "change": estimates[AFTER].minus(estimates[BEFORE]).as_json(),
        "periods": [
            {"from_intervention_s": period * PERIOD_MINUTES * 60, "minutes": len(minutes[period]), **estimate.as_json()}
            for period, estimate in estimates.items()
        ],
        "notes": _simulation_notes(analysis.summary),
    }

"""Comparing two groups of recordings."""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Unpack

import numpy as np
from scipy import stats

from ..analysis import AnalyzeKeywords, analyze
from ..arguments import with_plain_arguments
from ..batch import table_row
from ..errors import InputError
from ..files import JsonObject, PathLike
from ..recordings.opening import RecordingLike
from .data.agreement import figure
from .data.doubts import simulation_notes

NOT_MEASURES = ("duration_s", "background", "grade_by_rule")  # of the columns in a batch's table

Group = PathLike | Iterable[RecordingLike]


@dataclass(frozen=True)
class RankTest:
    n: list[int]  # this and the next are of each group
    median: list[float | None]
    u: float
    p: float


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


def _mann_whitney(first: Sequence[float], second: Sequence[float]) -> RankTest:
    test = stats.mannwhitneyu(first, second)
    medians = [figure(np.median(first)), figure(np.median(second))]
    p = float(test.pvalue) if np.isfinite(test.pvalue) else 1.0
    return RankTest([len(first), len(second)], medians, float(test.statistic), p)


def _holm(p_values: Mapping[str, float]) -> dict[str, float]:
    """Holm's correction: the smallest of n is multiplied by n, the next by n − 1, and none falls below an earlier."""
    adjusted = {}
    highest = 0.0
    for rank, name in enumerate(sorted(p_values, key=lambda name: p_values[name])):
        highest = max(highest, (len(p_values) - rank) * p_values[name])
        adjusted[name] = min(1.0, highest)
    return adjusted


@with_plain_arguments
def compare_groups(first: Group, second: Group, **settings: Unpack[AnalyzeKeywords]) -> JsonObject:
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
    p_holm = _holm({measure: test.p for measure, test in tests.items()})

    notes = set()
    for summary in first_summaries + second_summaries:
        notes.update(simulation_notes(summary))
    return {
        "test": "Mann-Whitney U",
        "recordings": [len(first_recordings), len(second_recordings)],
        "measures": {measure: {**asdict(test), "p_holm": p_holm[measure]} for measure, test in tests.items()},
        "notes": sorted(notes),
    }

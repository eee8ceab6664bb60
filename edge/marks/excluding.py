"""`--exclude`: a table of stretches that are to be taken as missing."""

import copy
import warnings
from dataclasses import replace
from pathlib import Path

from ..files import PathLike, readable
from ..recordings.recording import Recording
from ..recordings.spans import Span
from .correction import Correction
from .mark import BAD
from .reading import read_marks
from .review import Review, as_reviewed, check_fits, read_review
from .table import is_corrections_table


def _stretches(path: Path, recording: Recording) -> list[Correction]:
    """Every row, whatever its type. Of the review page's corrections, only the bad stretches."""
    if is_corrections_table(path):
        return read_review(path, recording).of(BAD)
    with warnings.catch_warnings(action="ignore"):  # about which column holds the types
        marks = read_marks(path, Path(recording.name))
    spans = [Correction(Span(max(0, mark.onset_s), max(0, mark.end_s)), BAD, channel=mark.channel) for mark in marks]
    check_fits(path, [replace(each, event="stretch") for each in spans], recording)
    return spans


def without_excluded(whole: Recording, table: PathLike | None) -> Recording:
    if table is None:
        return whole
    name = readable(Path(table).name)
    if stretches := _stretches(Path(table), whole):
        return as_reviewed(whole, Review(name, stretches))
    recording = copy.copy(whole)
    recording.notes = [*whole.notes, f"{name} names no stretch, so nothing is excluded."]
    return recording

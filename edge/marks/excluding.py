"""`--exclude`: a table of stretches that are to be taken as missing."""

from dataclasses import replace
from pathlib import Path

from ..errors import InputError
from ..files import PathLike, check_readable, readable
from ..recordings.derivation import derive
from ..recordings.edf_file import starts_as_edf
from ..recordings.labels import labels_in
from ..recordings.recording import Recording
from ..recordings.spans import Span
from ..recordings.subjects import RECORDINGS, SUBJECTS
from ..recordings.timed_rows import read_rows
from .correction import Correction
from .mark import BAD, NO_EVENT, NOTE
from .reading import read_marks
from .review import Review, as_reviewed, check_fits, read_review
from .table import is_corrections_table


def names_recordings(table: PathLike) -> bool:
    """Or their subjects. Then it may be given with several."""
    check_readable(path := Path(table), "a table")
    rows = [] if starts_as_edf(path) or is_corrections_table(path) else read_rows(path)
    return any(row.text(row.table.column(RECORDINGS)) or row.text(row.table.column(SUBJECTS)) for row in rows)


def _stretches(path: Path, recording: Recording) -> list[Correction]:
    """Every row, whatever its type. Of the review page's corrections, only the bad stretches."""
    if is_corrections_table(path):
        return read_review(path, recording).of(BAD)
    marks = [
        mark for mark in read_marks(path, recording, warns_of_types=False) if mark.trial_type not in (*NO_EVENT, NOTE)
    ]
    if starts_as_edf(path):
        marks = [mark for mark in marks if mark.duration_s and mark.end_s > 0]
    elif unknown := [
        label for mark in marks for label in labels_in(mark.channel) if not derive(label, recording.signals)
    ]:
        raise InputError(
            f"{path}: {recording.name} has no channel {unknown[0][:40]!r}. Name one that it has, or none for all."
        )
    stretches = [
        Correction(Span(max(0, mark.onset_s), max(0, mark.end_s)), BAD, channel=mark.channel) for mark in marks
    ]
    check_fits(path, [replace(each, event="stretch") for each in stretches], recording)
    return stretches


def without_excluded(whole: Recording, table: PathLike | None) -> Recording:
    if table is None:
        return whole
    name, stretches = readable(Path(table).name), _stretches(Path(table), whole)
    recording = as_reviewed(whole, Review(name, stretches))
    recording.notes += [f"{name} names no stretch of this recording, so nothing is excluded."] * (not stretches)
    return recording

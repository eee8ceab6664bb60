"""`--exclude`: a table of stretches that are to be taken as missing."""

import copy
import math
import re
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from pathlib import Path, PureWindowsPath

from ..files import PathLike, check_readable, readable
from ..recordings.derivation import derive
from ..recordings.edf_file import starts_as_edf
from ..recordings.recording import Recording
from ..recordings.spans import Span
from ..recordings.tables import Row, has_columns, read_table
from ..recordings.times import seconds_at
from .correction import Correction
from .mark import BAD, event_name
from .reading import TYPE_COLUMNS, read_marks
from .review import Review, as_reviewed, check_fits, read_review
from .table import is_corrections_table

LENGTH = "duration"
TIME_COLUMNS = [(first, last) for first in ("onset", "start") for last in (LENGTH, "end", "stop", "offset")]
CHANNEL_COLUMNS = ("channel", "channels", "ch_names")
RECORDING = "recording"
NO_EVENT = ("bckg", "background")  # what SzCORE calls the rest of the time
UNDATED = datetime(1970, 1, 1)  # MNE counts from here where a recording has no date


def _rows(path: Path) -> tuple[list[Row], str, str]:
    """With the names of its two columns of times."""
    first, last = next((names for names in TIME_COLUMNS if has_columns(path, names)), TIME_COLUMNS[0])
    return read_table(path, [first, last]), first, last


def _is_plain_table(path: Path) -> bool:
    check_readable(path, "a table of stretches")
    return not starts_as_edf(path) and not is_corrections_table(path)


def names_recordings(table: PathLike) -> bool:
    """Then it may be given with several."""
    return _is_plain_table(Path(table)) and any(row.text(RECORDING) for row in _rows(Path(table))[0])


def _time_s(row: Row, column: str, recording: Recording, after_s: float = -1) -> float:
    """Seconds, a time as `--start` takes it, or the date and time that MNE saves."""
    text = row.text(column)
    if re.match(r"\d{4}-\d\d-\d\d[ T]", text):
        with suppress(ValueError):
            moment = datetime.fromisoformat(text).replace(tzinfo=None)
            start = recording.start if recording.start and moment.year != UNDATED.year else UNDATED
            return (moment - start.replace(tzinfo=None)).total_seconds()
    if re.search(r"[:hms]", text) and column != LENGTH:
        return seconds_at(recording, text, f"{row.path}, line {row.line}: {column}", after_s)
    if not math.isfinite(time_s := row.number(column)):
        raise row.error(f"the {column} is {row.cells.get(column) or 'empty'}. Give it in seconds.")
    return time_s


def _stretch(row: Row, first: str, last: str, recording: Recording) -> Correction:
    start_s = _time_s(row, first, recording)
    stop_s = _time_s(row, last, recording, after_s=start_s) + (start_s if last == LENGTH else 0)
    if not stop_s > max(0, start_s):
        raise row.error("the stretch has no length, or ends before the recording starts. Check its times.")
    named = next(filter(None, map(row.text, CHANNEL_COLUMNS)), "")
    labels = [label.strip() for label in re.split("[,:]", named) if label.strip().lower() not in ("", "all")]
    if unknown := [label for label in labels if derive(label, recording.signals) is None]:
        raise row.error(f"{recording.name} has no channel {unknown[0][:40]!r}. Name one that it has, or none for all.")
    return Correction(Span(max(0, start_s), stop_s), BAD, channel=",".join(labels))


def _is_of(row: Row, recording: Recording) -> bool:
    """It may name the file without its suffix, or with some of its folders."""
    named = [part.lower() for part in PureWindowsPath(row.text(RECORDING)).parts if part not in ("..", "\\")]
    path = Path(recording.name.lower()).absolute()
    return not named or named in ([*own.parts[-len(named) :]] for own in (path, path.with_suffix("")))


def _stretches(path: Path, recording: Recording) -> list[Correction]:
    """Every row, whatever its type. Of the review page's corrections, only the bad stretches."""
    if _is_plain_table(path):
        rows, first, last = _rows(path)
        events = [row for row in rows if not any(event_name(row.text(name)) in NO_EVENT for name in TYPE_COLUMNS)]
        stretches = [_stretch(row, first, last, recording) for row in events if _is_of(row, recording)]
    elif starts_as_edf(path):
        marks = [mark for mark in read_marks(path, Path(recording.name)) if mark.duration_s and mark.end_s > 0]
        stretches = [Correction(Span(max(0, mark.onset_s), mark.end_s), BAD, channel=mark.channel) for mark in marks]
    else:
        return read_review(path, recording).of(BAD)
    check_fits(path, [replace(each, event="stretch") for each in stretches], recording)
    return stretches


def without_excluded(whole: Recording, table: PathLike | None) -> Recording:
    if table is None:
        return whole
    name = readable(Path(table).name)
    if stretches := _stretches(Path(table), whole):
        return as_reviewed(whole, Review(name, stretches))
    recording = copy.copy(whole)
    recording.notes = [*whole.notes, f"{name} names no stretch of this recording, so nothing is excluded."]
    return recording

"""Reading a rater's marks: from a table of events, as BIDS, SzCORE or MNE have them, or from EDF+ annotations."""

import re
import warnings
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cache, partial
from pathlib import Path

from ..files import check_readable
from ..models import roles
from ..recordings.cells import number
from ..recordings.dates import has_time_of_day
from ..recordings.edf_file import EdfFile, starts_as_edf
from ..recordings.opening import open_recording
from ..recordings.recording import Recording
from ..recordings.subjects import RECORDINGS, SUBJECTS, Owner, subject_key
from ..recordings.tables import Row, without_guard
from ..recordings.timed_rows import CHANNELS, ENDS, LENGTHS, STARTS, TimedRow, read_timed_rows
from ..recordings.times import start_at
from .mark import LEFT_OUT, NO_EVENT, NOTE, Mark, event_name

# Where the type of an event may stand, the likeliest first.
TYPE_COLUMNS = (
    "trial_type", "trialtype", "eventtype", "event_type", "description", "annotation", "label", "type", "event",
    "value", "class",
)  # fmt: skip
NOTE_COLUMNS = ("notes?", "comment", "text")
OTHER_COLUMNS = re.compile(
    "|".join(
        [
            *STARTS,
            *LENGTHS,
            *ENDS,
            *CHANNELS,
            *RECORDINGS,
            *SUBJECTS,
            "side|rater|confidence|(start_|end_)?(date(_?time)?|day)|session|run|id|",
        ]
    )
)
FLAGS = {"1": True, "true": True, "yes": True, "0": False, "false": False, "no": False, "": False}
EVENT_ROLES = (roles.BURSTS, roles.LOW_AMPLITUDE, roles.SEIZURES, roles.CONTINUITY, roles.STATES)
KNOWN_TYPES = {*LEFT_OUT, *NO_EVENT, *(name for role in EVENT_ROLES for name in role.classes)}
START_OR_END = re.compile(r"(?P<name>.+)-(?:(?P<start>start|onset|begin)|end|offset|stop)s?")


def _may_tell_types(rows: Sequence[Row], column: str) -> bool:
    """Whether it holds words, or several small codes."""
    try:
        values = {number(text) for row in rows if (text := row.text(column))}
    except ValueError:
        return True
    return len(values) > 1 and values <= set(range(10))


def _flagged_type(column: str) -> str:
    """The event after which a column such as `seizure` or `is_seizure` is named, or ""."""
    name = event_name(column.removeprefix("is_"))
    return name if name in KNOWN_TYPES else ""


def _is_known(trial_type: str) -> bool:
    edge = START_OR_END.fullmatch(trial_type)
    return (event_name(edge["name"]) if edge else trial_type) in KNOWN_TYPES


def _type_column(path: Path, rows: Sequence[Row], warns: bool) -> str:
    """Empty if there is none: then every row is the event that a recipe looks for."""
    columns = list(dict.fromkeys(column for row in rows for column in row.cells))
    named = [column for column in TYPE_COLUMNS if column in columns]
    filled = [column for column in named if any(row.text(column) for row in rows)]
    if "trial_type" in filled:
        return "trial_type"
    unknown = [column for column in columns if column not in named and not OTHER_COLUMNS.fullmatch(column)]
    for column in [*filled, *unknown]:
        if any(_is_known(event_name(text)) for text in {row.text(column) for row in rows}):
            return column
    for column in filter(_flagged_type, unknown):
        if all(row.text(column).lower() in FLAGS for row in rows):
            return column
    if filled or "trial_type" in named:
        return (filled or named)[0]
    is_timed = any(row.text(row.table.column(LENGTHS + ENDS)) for row in rows)  # or else they are notes
    if worded := [column for column in unknown if warns and is_timed and _may_tell_types(rows, column)]:
        warnings.warn(
            f"{path}: every row is taken as the event. If the column {worded[0]} tells them apart, name it trial_type.",
            stacklevel=2,
        )
    return ""


def _mark(timed: TimedRow, type_column: str) -> Mark:
    (onset_s, _), channel, row = timed
    duration_s, note = round(timed.span.duration_s, 9), without_guard(row.text(row.table.column(NOTE_COLUMNS)))
    trial_type = (event_name(row.text(type_column)) or "other") if type_column else ""
    if _flagged_type(type_column) and (text := row.text(type_column).lower()) in FLAGS:
        trial_type = _flagged_type(type_column) if FLAGS[text] else "other"
    if trial_type == NOTE or (note and not (trial_type or duration_s)):
        return Mark(onset_s, duration_s, NOTE, text=note)
    return Mark(onset_s, duration_s, trial_type, channel)


def _with_edges_joined(marks: Iterable[Mark]) -> list[Mark]:
    """`Seizure start` and the next `Seizure end` are one mark. A start with no end keeps its length of 0."""
    joined: list[Mark] = []
    open_at: dict[tuple[str, str], int] = {}  # by type and channel
    for mark in sorted(marks, key=lambda mark: mark.onset_s):
        edge = None if mark.duration_s else START_OR_END.fullmatch(mark.trial_type)
        key = (event_name(edge["name"]) if edge else "", mark.channel)
        if edge and edge["start"]:
            open_at[key] = len(joined)
            joined.append(replace(mark, trial_type=key[0]))
        elif edge and key in open_at:
            at = open_at.pop(key)
            joined[at] = replace(joined[at], duration_s=mark.onset_s - joined[at].onset_s)
        else:
            joined.append(mark)
    return joined


def _is_edf_file(path: Path) -> bool:
    check_readable(path, "a table of events, or an EDF+ file")
    return starts_as_edf(path)


def _annotated(file: EdfFile, later_s: float = 0) -> list[Mark]:
    return _with_edges_joined(
        Mark(later_s + each.onset_s, each.duration_s, event_name(each.text) or "other", each.channel)
        for each in file.annotations()
    )


def _of_another_file(file: EdfFile, owner: Owner) -> list[Mark]:
    """A file of annotations alone may start at another time than its recording."""
    code = subject_key(file.header.patient_code)
    if code and subject_key(owner.opened().patient_code) not in ("", code):
        raise file.error(f"its header names another patient than that of {owner.opened().name}. Give its own.")
    start = file.start
    return _annotated(file, start_at(owner.opened(), start, file.path) if start and has_time_of_day(start) else 0)


def read_marks(path: Path, recording: Recording | Path, subject: str = "", warns_of_types: bool = True) -> list[Mark]:
    """Those of that recording. Onsets count from its start, and may be negative."""
    own_path = recording if isinstance(recording, Path) else recording.path
    owner = Owner(own_path, cache(partial(open_recording, recording)), subject)
    if _is_edf_file(path):
        return _of_another_file(EdfFile(path), owner)
    rows = read_timed_rows(path, owner)
    type_column = _type_column(path, [each.row for each in rows], warns_of_types)
    return _with_edges_joined(_mark(each, type_column) for each in rows)


def own_marks(recordings: Iterable[Path]) -> dict[Path, list[Mark]]:
    """The annotations of those that are EDF or BDF, if any of them names an event that a recipe knows."""
    marks = {path: _annotated(EdfFile(path)) for path in recordings if path.is_file() and _is_edf_file(path)}
    types = {mark.trial_type for own in marks.values() for mark in own}
    return marks if types & (KNOWN_TYPES - set(LEFT_OUT)) else {}

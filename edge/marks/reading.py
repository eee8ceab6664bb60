"""Reading a rater's marks: from a table of events, as BIDS, SzCORE or MNE have them, or from EDF+ annotations."""

import math
import re
import warnings
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path

from ..files import check_readable
from ..models import roles
from ..recordings.cells import number
from ..recordings.edf_file import EdfFile, starts_as_edf
from ..recordings.tables import Row, read_table
from .mark import LEFT_OUT, Mark, event_name

# Where the type of an event may stand, the likeliest first.
TYPE_COLUMNS = (
    "trial_type", "trialtype", "eventtype", "event_type", "description", "annotation", "label", "type", "event",
    "value", "class",
)  # fmt: skip
OTHER_COLUMNS = re.compile(r"onset|duration|channels?|side|rater|confidence|date_?time|subject|recording|file|")
FLAGS = {"1": True, "true": True, "yes": True, "0": False, "false": False, "no": False, "": False}
EVENT_ROLES = (roles.BURSTS, roles.LOW_AMPLITUDE, roles.SEIZURES, roles.CONTINUITY, roles.STATES)
KNOWN_TYPES = {*LEFT_OUT, "bckg", "background", *(name for role in EVENT_ROLES for name in role.classes)}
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


def _type_column(path: Path, rows: Sequence[Row]) -> str:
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
    if worded := [column for column in unknown if _may_tell_types(rows, column)]:
        warnings.warn(
            f"{path}: every row is taken as the event. If the column {worded[0]} tells them apart, name it trial_type.",
            stacklevel=2,
        )
    return ""


def _mark(row: Row, type_column: str) -> Mark:
    onset_s = row.number("onset")
    duration_s = row.number("duration")
    if math.isnan(duration_s):  # BIDS allows n/a
        duration_s = 0
    if not math.isfinite(onset_s):
        raise row.error(f"the onset is {row.cells.get('onset') or 'empty'}. Give it in seconds.")
    if not 0 <= duration_s < math.inf:
        raise row.error(f"the duration is {duration_s:g}. Give seconds from 0 up.")
    trial_type = (event_name(row.text(type_column)) or "other") if type_column else ""
    if _flagged_type(type_column) and (text := row.text(type_column).lower()) in FLAGS:
        trial_type = _flagged_type(type_column) if FLAGS[text] else "other"
    return Mark(onset_s, duration_s, trial_type, row.text("channel") or row.text("channels"))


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


def _annotated(path: Path, recording: Path) -> list[Mark]:
    """A file of annotations alone may start at another time than its recording."""
    file = EdfFile(path)
    recording_start = EdfFile(recording).start if recording.is_file() and _is_edf_file(recording) else None
    later_s = (file.start - recording_start).total_seconds() if file.start and recording_start else 0
    return [
        Mark(later_s + each.onset_s, each.duration_s, event_name(each.text) or "other", each.channel)
        for each in file.annotations()
    ]


def read_marks(path: Path, recording: Path) -> list[Mark]:
    """Onsets count from the start of `recording`, and may be negative."""
    if _is_edf_file(path):
        return _with_edges_joined(_annotated(path, recording))
    rows = read_table(path, ["onset", "duration"])
    type_column = _type_column(path, rows)
    return _with_edges_joined(_mark(row, type_column) for row in rows)


def own_marks(recordings: Iterable[Path]) -> dict[Path, list[Mark]]:
    """The annotations of those that are EDF or BDF, if any of them names an event that a recipe knows."""
    marks = {path: read_marks(path, path) for path in recordings if path.is_file() and _is_edf_file(path)}
    types = {mark.trial_type for own in marks.values() for mark in own}
    return marks if types & (KNOWN_TYPES - set(LEFT_OUT)) else {}

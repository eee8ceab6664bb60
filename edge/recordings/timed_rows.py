"""The one reader of tables of times: labels, notes, and stretches to leave out. docs/recordings.md describes them."""

import math
import re
import warnings
from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime, timedelta
from pathlib import Path
from typing import NamedTuple

from ..errors import InputError
from .bids import channel_delimiter, sidecar
from .dates import DAY_S, UNDATED, clock_s, has_date, moments, seconds_between
from .labels import labels_in
from .spans import Span
from .subjects import Owner, own_rows
from .tables import Row, read_table
from .times import at_note, elapsed_s, moment_at, seconds_at, start_at

# Patterns of columns, the likeliest first. A time's may end in its unit.
UNIT = r"(_?[(\[]?(in_)?(m?s|m?secs?|(milli)?seconds|min|minutes|h|hours)[)\]]?)?"
STARTS = (rf"onset(_?time)?{UNIT}", rf"(start|begin)(_?time)?{UNIT}", rf"(time|from){UNIT}")
LENGTHS = (rf"(duration|length){UNIT}",)
ENDS = (rf"((end|stop|offset)(_?time)?|to){UNIT}",)
START_DATES, END_DATES = ("(start|onset)_?(date|day)", "date|day"), ("(end|stop)_?(date|day)", "(start_?)?(date|day)")
CHANNELS = ("channels?", "ch_names")
REQUIRED = (
    "|".join(STARTS),
    "|".join((*LENGTHS, *ENDS, "notes?|comment|text|trial_type|event|description|annotation")),
)
MNE_COLUMNS = ["onset", "duration", "description"]
JOINED_SUFFIXES = (".set", ".vhdr")  # they lay their samples end to end, and MNE's and BIDS's times count those
OF_MNE = re.compile(r"MNE-Annotations(\W+orig_time\W+(?P<origin>[^\n]*\d))?")


class TimedRow(NamedTuple):
    span: Span  # in seconds from the recording's start
    channel: str  # a list for `labels_in`
    row: Row


def read_rows(path: Path) -> list[Row]:
    return read_table(path, REQUIRED, called="onset, duration")


class _Clock:
    """Turns a table's cells into seconds from the recording's start."""

    def __init__(self, rows: Sequence[Row], owner: Owner) -> None:
        table = rows[0].table
        self._opened = owner.opened
        self.start, self.length, self.end = map(table.column, (STARTS, LENGTHS, ENDS))
        self._dates = {self.start: table.column(START_DATES), self.end: table.column(END_DATES)}
        starts = [readings[0] for row in rows if (readings := self._moments(row, self.start))]
        # Where the recording has no offset from UTC, the table's earliest is taken for it.
        self._zone = min((each for each in starts if each.tzinfo), default=datetime.min).tzinfo
        span_s = max((abs(seconds_between(starts[0], each)) for each in starts), default=0)
        if span_s and not has_date(owner.opened().origin) and span_s > max(DAY_S / 2, float(owner.opened().duration_s)):
            raise InputError(
                f"{table.path}: its dates span more than {owner.opened().name}, which has none. Keep its own rows."
            )
        of_mne = OF_MNE.search(table.preamble)
        is_mnes_csv = bool(starts) and table.columns[:3] == MNE_COLUMNS
        is_beside = bool(owner.path and table.path.absolute() == sidecar(owner.path, "events.tsv"))
        is_joined = bool(owner.path and owner.path.suffix.lower() in JOINED_SUFFIXES)
        self._is_stored_time = bool(of_mne) or (is_joined and (is_mnes_csv or is_beside))
        self._origin_s = self._mnes_origin_s(of_mne["origin"] or "", table.path) if of_mne else 0

    def _mnes_origin_s(self, text: str, table: Path) -> float:
        recording = self._opened()
        if origins := moments(text):
            return start_at(recording, origins[0], table)
        if recording.origin.year == UNDATED.year and recording.origin != UNDATED:
            raise InputError(
                f"{table}: it has no orig_time, so it may count from before the crop or after. Save it as CSV."
            )
        return 0

    def _moments(self, row: Row, column: str) -> list[datetime]:
        text = row.text(column)
        return moments(text) or moments(f"{row.text(self._dates[column])} {text}") if ":" in text else []

    def time_s(self, row: Row, column: str, after_s: float = -1) -> float:
        text, day = row.text(column), row.text(self._dates[column])
        given = f"{row.table.path}, line {row.line}: {column}"
        if readings := self._moments(row, column):
            starts = self._moments(row, self.start)
            if not moments(text) and starts and readings[0] < starts[0]:  # past the midnight of its row's date
                readings = [each + timedelta(days=1) for each in readings]
            time_s = moment_at(self._opened(), readings, self._zone, given, after_s)
        elif "days" in text:  # as pandas writes a length of time
            time_s = self._length_s(row, column)
        elif re.search(r"\d ?[:hms]", text):
            if day and not day.isdigit():
                raise row.error(f"{day[:40]!r} is no date. Correct it.")
            return seconds_at(self._opened(), f"{text} day {day}" if day and ":" in text else text, given, after_s)
        else:
            with suppress(InputError):  # unless it is a note's text, it is no number either
                if re.search(r"[^\W\d]{2}", text):
                    return at_note(self._opened(), given, text)
            if not math.isfinite(time_s := self._origin_s + row.seconds(column)):
                raise row.error(f"the {column} is {row.cells.get(column) or 'empty'}. Give it in seconds.")
        return self._opened().true_s(time_s) if self._is_stored_time else time_s

    def _length_s(self, row: Row, column: str) -> float:
        """BIDS allows n/a."""
        text = row.text(column)
        if text.count(":") == 1:
            raise row.error(f"the {column} {text} may be in hours or in minutes. Give seconds, or h:mm:ss.")
        with suppress(ValueError):
            return clock_s(text)
        typed_s = elapsed_s(text) if re.search("[hms]", text) else None
        length_s = row.seconds(column) if typed_s is None else typed_s
        if length_s < 0 or length_s == math.inf:
            raise row.error(f"the duration is {length_s:g}. Give seconds from 0 up.")
        return 0 if math.isnan(length_s) else length_s

    def span(self, row: Row) -> Span:
        start_s = self.time_s(row, self.start)
        if row.text(self.length) or not row.text(self.end):
            return Span(start_s, start_s + self._length_s(row, self.length))
        if (stop_s := self.time_s(row, self.end, after_s=start_s)) < start_s:
            raise row.error(f"its {self.end} comes before its {self.start}. Check its times.")
        if 0 < stop_s - start_s < 0.1:
            raise row.error("its times look like a spreadsheet's fractions of a day. Format them as dates or times.")
        return Span(start_s, stop_s)


def _listed(cell: str, delimiter: str) -> str:
    labels = cell.split(delimiter) if delimiter else labels_in(cell)
    return "|".join([*labels, ""]) if "," in "".join(labels) else ",".join(labels)


def read_timed_rows(path: Path, owner: Owner) -> list[TimedRow]:
    """Those of that recording."""
    if not (rows := own_rows(read_rows(path), owner)):
        return []
    clock, column = _Clock(rows, owner), rows[0].table.column(CHANNELS)
    delimiter = ":" if column == "ch_names" else channel_delimiter(path, owner.path or path)
    if untimed := {row.line for row in rows if row.cells.get(clock.start, "").lower() == "n/a"}:
        warnings.warn(
            f"{path}, line {min(untimed)}: a row with the onset n/a is left out ({len(untimed)} in all).", stacklevel=2
        )
    return [
        TimedRow(clock.span(row), _listed(row.text(column), delimiter), row) for row in rows if row.line not in untimed
    ]

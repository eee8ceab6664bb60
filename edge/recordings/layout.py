"""Finding the separator, the header and the meaning of the columns in a text recording."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from itertools import pairwise
from pathlib import Path

from ..errors import InputError
from .recording import MAX_SIGNALS, microvolts_per
from .tables import SEPARATORS, holds_only_units, is_comment, number, split

TIME = re.compile(r"(elapsed[ _]?)?(t|times?|time[ _]?stamps?|sec(ond)?s?|date[ _]?time|zeit)([ _](?P<unit>m?s|sec))?")
COUNTER = re.compile(r"|#|n|unnamed: 0|index|samples?([ _]?(index|number|no\.?))?")
STATED_RATE = re.compile(
    r"(?:sampl\w*[ _]*(?:rate|freq\w*)|\bs?rate|\bfs|sfreq)(?:\W*hz)?\W*(\d+(?:\.\d+)?)\s*(k?)", re.I
)
UNIT_SUFFIX = re.compile(r"(.*?)\s*[(\[_ ]\s*([^()\[\]_ ]+)\s*[)\]]?")
OPENBCI_RAIL_UV = 187499.0


@dataclass(frozen=True)
class Layout:
    separator: str
    first_row: int  # among the lines that hold something
    header: Sequence[str]
    width: int
    signal_columns: Sequence[int]
    labels: Sequence[str]
    units: Sequence[str]
    time_column: int | None = None
    time_unit: str = ""
    packet_column: int | None = None  # OpenBCI's sample index
    stated_rate_hz: float | None = None


def seconds(cell: str) -> float:
    """A number, a time of day, or a date with its time."""
    if clock := re.fullmatch(r"(?:(\d+):)?(\d+):(\d+(?:[.,]\d*)?)", cell):
        return 3600 * int(clock[1] or 0) + 60 * int(clock[2]) + number(clock[3])
    if re.match(r"\d{4}-\d\d-\d\d", cell):
        moment = datetime.fromisoformat(cell)
        return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()
    return number(cell)


def _value(cell: str) -> float | None:
    try:
        return seconds(cell)
    except ValueError:
        return None


def _is_data(cells: Sequence[str]) -> bool:
    values = [_value(cell) for cell in cells]
    numbers = sum(value is not None and not math.isnan(value) for value in values)
    return numbers > 0 and numbers >= values.count(None)


def _separator(lines: Sequence[str]) -> str:
    """The first that cuts the last lines into numbers. Decimal commas come with tabs or semicolons."""
    tail = lines[-10:]
    header = next((line for line in reversed(lines) if re.search(r"[A-DF-Za-df-z]", line)), "")
    if header and header not in tail and not any(mark in header for mark in "\t;,|%#") and " " not in tail[0].strip():
        return "\t"  # one column, in which a comma is decimal
    for separator in SEPARATORS:
        rows = [split(line, separator) for line in tail]
        if 2 * sum(len(row) > 1 and _is_data(row) for row in rows) >= len(rows):
            return separator
    return "\t"


def _name_and_unit(cell: str) -> tuple[str, str]:
    match = UNIT_SUFFIX.fullmatch(cell)
    is_unit = match and match[1] and (microvolts_per(match[2]) or match[2].lower() in ("s", "ms", "sec", "seconds"))
    return (match[1], match[2]) if match and is_unit else (cell, "")


def _counts_packets(rows: Sequence[Sequence[str]]) -> bool:
    values = [_value(row[0]) for row in rows]
    if len(rows[0]) < 5 or not all(value is not None and 0 <= value < 256 and value % 1 == 0 for value in values):
        return False
    steps = [(b or 0) - (a or 0) for a, b in pairwise(values)]
    return sum(step in (1, 2) for step in steps) > 0.8 * len(steps)


def _openbci_columns(preamble: str, header: Sequence[str], width: int) -> list[int]:
    named = [k for k, name in enumerate(header) if re.match(r"(exg|eeg)", name, re.I)]
    stated = re.search(r"number of channels\W*(\d{1,3})", preamble, re.I)
    # The index, the channels, then three or more other columns; BrainFlow's own files have 15, 24 and 32.
    count = int(stated[1]) if stated else {15: 4, 24: 8, 25: 8}.get(width, 16 if width > 16 else 8 if width > 8 else 4)
    return named or list(range(1, min(count + 1, width)))


def _distinct(labels: Sequence[str]) -> list[str]:
    return [f"{x} #{labels[:k].count(x) + 1}" if x in labels[:k] else x for k, x in enumerate(labels)]


def find_layout(path: Path, lines: Sequence[str]) -> Layout:
    """From the first lines of the file."""
    separator = _separator(lines)
    rows = [split(line, separator) for line in lines]
    data = [k for k, row in enumerate(rows) if not is_comment(lines[k]) and _is_data(row)]
    if len(data) < 2:
        raise InputError(
            f"{path}: not a recording: no EDF or BDF header, and no rows of numbers. Give EDF, BDF or CSV."
        )
    widths = [len(rows[k]) for k in data]
    width = max(set(widths), key=widths.count)
    if width > MAX_SIGNALS:
        raise InputError(f"{path}: {width} columns, over the limit of {MAX_SIGNALS}. Put each channel in a column.")
    # Lines such as "Rate,256" look like data; the table starts after the last line of names.
    named = [k for k in range(min(data[len(data) // 2], 60)) if k not in data and rows[k] not in rows[:k]]
    first = next((k for k in data if k > max(named, default=-1) and len(rows[k]) >= width - 1), data[0])
    if [cell for cell in rows[first] if cell] == [str(k) for k in range(sum(map(bool, rows[first])))] and width > 1:
        first += 1  # pandas numbers columns that have no names
    above = [row for row, line in zip(rows[:first], lines, strict=False) if not line.startswith("%")]
    above = [[row[0].lstrip("# "), *row[1:]] for row in above if len(row) >= width - 1]
    has_units = above and (holds_only_units(above[-1]) or any(microvolts_per(x.strip("()[]")) for x in above[-1]))
    units_row = above.pop() if has_units else []
    header = above[-1] if above and not _is_data(above[-1]) else []
    header = ["", *header] if len(header) == width - 1 > 0 and rows[first][-1] else header  # R leaves out a corner
    preamble = "\n".join(lines[:first])
    rate = STATED_RATE.search(preamble)
    stated_rate_hz = float(rate[1]) * (1000 if rate[2] else 1) if rate else None
    body = [rows[k] for k in data if k >= first] or [rows[data[-1]]]
    start = (separator, first, header, width)
    by_name = "openbci" in preamble.lower() or "exg channel" in preamble.lower()
    if by_name or (not header and _counts_packets(body)):
        columns = _openbci_columns(preamble, header, width)
        labels = [header[k] if k < len(header) else f"EXG Channel {k - 1}" for k in columns]
        return Layout(*start, columns, _distinct(labels), ["uV"] * len(columns), None, "", 0, stated_rate_hz)
    names = [_name_and_unit(cell) for cell in [*header, *[""] * width][:width]]
    units = [unit or cell.strip("()[]") for (_, unit), cell in zip(names, [*units_row, *[""] * width], strict=False)]
    numeric = [k for k in range(width) if _is_data([row[k] for row in body if k < len(row)])]
    if header:
        times = [k for k in numeric if TIME.fullmatch(names[k][0].lower())]
        empty = [k for k in range(width) if all(_value(row[k]) is not None for row in body if k < len(row))]
        columns = [
            k for k in sorted({*numeric, *empty}) if k not in times and not COUNTER.fullmatch(names[k][0].lower())
        ]
    else:
        times = [k for k in numeric if k in (0, width - 1) and width > 1 and _rises(body, k)]
        columns = [k for k in numeric if k not in times]
    if not columns:
        raise InputError(f"{path}: no column holds a signal. Give a table with a column for each channel.")
    labels = _distinct([names[k][0] or f"ch{n}" for n, k in enumerate(columns, 1)])
    time = times[0] if times else None
    time_unit = "" if time is None else units[time].lower()
    return Layout(*start, columns, labels, [units[k] for k in columns], time, time_unit, None, stated_rate_hz)


def _rises(rows: Sequence[Sequence[str]], column: int) -> bool:
    values = [_value(row[column]) or 0.0 for row in rows if column < len(row)]
    return len(values) > 20 and values == sorted(values) and values[0] < values[-1]

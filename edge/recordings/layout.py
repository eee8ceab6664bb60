"""Finding the separator, the header and the meaning of the columns in a text recording.

Such a file has a preamble (titles, comments, perhaps the rate), a row of names, a row of units, and then a row for
each sample. All but the samples may be missing.
"""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path

from ..errors import InputError
from .cells import SEPARATORS, holds_only_units, is_comment, number_or_time, split
from .recording import MAX_SIGNALS
from .units import microvolts_per

TIME_NAME = re.compile(r"(elapsed[ _]?)?(t|times?|time[ _]?stamps?|sec(ond)?s?|date[ _]?time|zeit)([ _](m?s|sec))?")
COUNTER_NAME = re.compile(r"|#|n|unnamed: 0|index|samples?([ _]?(index|number|no\.?))?")  # or no name at all
NAME_WITH_UNIT = re.compile(r"(?P<name>.*?)\s*[(\[_ ]\s*(?P<unit>[^()\[\]_ ]+)\s*[)\]]?")
STATED_RATE = re.compile(
    r"(?:sampl\w*[ _]*(?:rate|freq\w*)|\bs?rate|\bfs|sfreq)(?:\W*hz)?\W*(?P<rate>\d+(?:\.\d+)?)\s*(?P<kilo>k?)", re.I
)
LETTER = re.compile(r"[A-DF-Za-df-z]")  # without the E of 1e-3
TIME_UNITS = ("s", "ms", "sec", "seconds")
MAX_PREAMBLE_LINES = 60

OPENBCI_PACKET_COLUMN = 0
OPENBCI_PACKET_CYCLE = 256
OPENBCI_MIN_COLUMNS = 5  # the packet's number and four channels
BRAINFLOW_CHANNELS_BY_WIDTH = {15: 4, 24: 8, 25: 8}

Cells = Sequence[str]  # of one row


@dataclass(frozen=True)
class Column:
    index: int
    name: str
    unit: str  # empty if none is stated


@dataclass(frozen=True)
class Layout:
    separator: str
    first_row: int  # of the samples, among the lines that hold something
    header: Cells
    width: int  # cells in a row
    stated_rate_hz: float | None
    signals: Sequence[Column]
    time: Column | None
    packet_column: int | None  # OpenBCI's sample index, which takes the place of the time

    @property
    def clock_column(self) -> int | None:
        """The column that shows where samples are missing, if there is one."""
        return self.time.index if self.time else self.packet_column


def names_time(name: str) -> bool:
    return bool(TIME_NAME.fullmatch(name.lower()))


def names_signal(name: str) -> bool:
    """False for the name of a time or of a row's number."""
    return not names_time(name) and not COUNTER_NAME.fullmatch(name.lower())


def _value(cell: str) -> float | None:
    """NaN for an empty cell, and None for text."""
    try:
        return number_or_time(cell)
    except ValueError:
        return None


def _is_data(cells: Cells) -> bool:
    """Whether there are numbers, and at least as many as texts."""
    values = [_value(cell) for cell in cells]
    numbers = [value for value in values if value is not None and not math.isnan(value)]
    return len(numbers) > 0 and len(numbers) >= values.count(None)


def _cells_of(column: int, rows: Sequence[Cells]) -> list[str]:
    return [row[column] for row in rows if column < len(row)]


def _cell_or_empty(row: Cells, column: int) -> str:
    return row[column] if column < len(row) else ""


def _separator(lines: Sequence[str]) -> str:
    """The first that cuts half of the last lines into numbers. Decimal commas come with tabs or semicolons."""
    tail = lines[-10:]
    header = next((line for line in reversed(lines) if LETTER.search(line)), "")
    has_one_name = header and header not in tail and not any(mark in header for mark in "\t;,|%#")
    if has_one_name and " " not in tail[0].strip():
        return "\t"  # one column, in which a comma is decimal
    for separator in SEPARATORS:
        rows = [split(line, separator) for line in tail]
        data_rows = [row for row in rows if len(row) > 1 and _is_data(row)]
        if 2 * len(data_rows) >= len(rows):
            return separator
    return "\t"


def _first_row(rows: Sequence[Cells], data_indices: Sequence[int], width: int) -> int:
    """Where the samples start. Lines such as "Rate,256" look like data, so it is after the last line of names."""
    last_names = -1
    middle = data_indices[len(data_indices) // 2]
    for index in range(min(middle, MAX_PREAMBLE_LINES)):
        is_repeat = rows[index] in rows[:index]
        if index not in data_indices and not is_repeat:
            last_names = index
    full_rows = [index for index in data_indices if index > last_names and len(rows[index]) >= width - 1]
    first = full_rows[0] if full_rows else data_indices[0]
    filled = [cell for cell in rows[first] if cell]
    if width > 1 and filled == [str(column) for column in range(len(filled))]:
        return first + 1  # pandas numbers columns that have no names
    return first


def _is_row_of_units(row: Cells) -> bool:
    return holds_only_units(row) or any(microvolts_per(cell.strip("()[]")) for cell in row)


def _names_and_units(lines: Sequence[str], rows: Sequence[Cells], first_row: int, width: int) -> tuple[Cells, Cells]:
    """The two rows just above the samples. Each is empty if the file has none."""
    above = []
    for line, row in zip(lines[:first_row], rows, strict=False):
        if not line.startswith("%") and len(row) >= width - 1:
            above.append([row[0].lstrip("# "), *row[1:]])  # NumPy writes its header as a comment
    units = above.pop() if above and _is_row_of_units(above[-1]) else []
    names = above[-1] if above and not _is_data(above[-1]) else []
    if names and len(names) == width - 1 and rows[first_row][-1]:
        names = ["", *names]  # R gives its column of row numbers no cell in the header
    return names, units


def _stated_rate_hz(preamble: str) -> float | None:
    stated = STATED_RATE.search(preamble)
    if not stated:
        return None
    return float(stated["rate"]) * (1000 if stated["kilo"] else 1)


def _counts_packets(body: Sequence[Cells]) -> bool:
    """Whether the first column is OpenBCI's sample index: a byte that mostly goes up by 1, or by 2 with a Daisy."""
    if len(body[0]) < OPENBCI_MIN_COLUMNS:
        return False
    counts = []
    for row in body:
        count = _value(row[OPENBCI_PACKET_COLUMN])
        if count is None or not 0 <= count < OPENBCI_PACKET_CYCLE or count % 1 != 0:
            return False
        counts.append(count)
    rises = [after - before for before, after in pairwise(counts)]
    return rises.count(1) + rises.count(2) > 0.8 * len(rises)


def _is_openbci(preamble: str, header: Cells, body: Sequence[Cells]) -> bool:
    if "openbci" in preamble.lower() or "exg channel" in preamble.lower():
        return True
    return not header and _counts_packets(body)


def _openbci_channel_count(preamble: str, width: int) -> int:
    """Its boards have 4, 8 or 16. A row is the sample index, the channels, then three or more other columns."""
    if stated := re.search(r"number of channels\W*(?P<count>\d{1,3})", preamble, re.I):
        return int(stated["count"])
    if width in BRAINFLOW_CHANNELS_BY_WIDTH:
        return BRAINFLOW_CHANNELS_BY_WIDTH[width]
    if width > 16:
        return 16
    return 8 if width > 8 else 4


def _openbci_signals(preamble: str, header: Cells, width: int) -> list[Column]:
    indices = [index for index, name in enumerate(header) if re.match(r"exg|eeg", name, re.I)]
    if not indices:
        indices = list(range(1, min(_openbci_channel_count(preamble, width) + 1, width)))
    return [
        Column(index, header[index] if index < len(header) else f"EXG Channel {index - 1}", "uV") for index in indices
    ]


def _column(index: int, header: Cells, units: Cells) -> Column:
    """A unit in the name, as in `C3 (µV)` or `time_ms`, goes before one in the row of units."""
    name = _cell_or_empty(header, index)
    parts = NAME_WITH_UNIT.fullmatch(name)
    if parts and parts["name"] and (microvolts_per(parts["unit"]) or parts["unit"].lower() in TIME_UNITS):
        return Column(index, parts["name"], parts["unit"])
    return Column(index, name, _cell_or_empty(units, index).strip("()[]"))


def _rises(cells: Cells) -> bool:
    """Whether a column never falls, over too many rows for a signal to do that."""
    values = [_value(cell) or 0.0 for cell in cells]
    return len(values) > 20 and values == sorted(values) and values[0] < values[-1]


def _signals_and_times(
    header: Cells, units: Cells, body: Sequence[Cells], width: int
) -> tuple[list[Column], list[Column]]:
    """A header names the time column. Without one, it is a first or last column that rises."""
    signals: list[Column] = []
    times = []
    for index in range(width):
        column = _column(index, header, units)
        cells = _cells_of(index, body)
        is_numeric = _is_data(cells)
        if header:
            is_time = is_numeric and names_time(column.name)
            # A named column that starts empty is a signal too.
            may_be_signal = is_numeric or all(_value(cell) is not None for cell in cells)
            is_signal = may_be_signal and not COUNTER_NAME.fullmatch(column.name.lower())
        else:
            is_time = is_numeric and width > 1 and index in (0, width - 1) and _rises(cells)
            is_signal = is_numeric
        if is_time:
            times.append(column)
        elif is_signal:
            signals.append(replace(column, name=column.name or f"ch{len(signals) + 1}"))
    return signals, times


def _with_distinct_names(columns: Sequence[Column]) -> list[Column]:
    """A second `C3` becomes `C3 #2`."""
    names = [column.name for column in columns]
    distinct = []
    for position, column in enumerate(columns):
        earlier = names[:position].count(column.name)
        distinct.append(replace(column, name=f"{column.name} #{earlier + 1}") if earlier else column)
    return distinct


def find_layout(path: Path, lines: Sequence[str]) -> Layout:
    """From the first lines of the file."""
    separator = _separator(lines)
    rows = [split(line, separator) for line in lines]
    data_indices = [index for index, row in enumerate(rows) if not is_comment(lines[index]) and _is_data(row)]
    if len(data_indices) < 2:
        raise InputError(
            f"{path}: not a recording: no EDF or BDF header, and no rows of numbers. Give EDF, BDF or CSV."
        )
    widths = [len(rows[index]) for index in data_indices]
    width = max(set(widths), key=widths.count)  # the most common
    if width > MAX_SIGNALS:
        raise InputError(f"{path}: {width} columns, over the limit of {MAX_SIGNALS}. Put each channel in a column.")

    first_row = _first_row(rows, data_indices, width)
    header, units = _names_and_units(lines, rows, first_row, width)
    preamble = "\n".join(lines[:first_row])
    body = [rows[index] for index in data_indices if index >= first_row] or [rows[data_indices[-1]]]

    is_openbci = _is_openbci(preamble, header, body)
    times: list[Column] = []
    if is_openbci:
        signals = _openbci_signals(preamble, header, width)
    else:
        signals, times = _signals_and_times(header, units, body, width)
        if not signals:
            raise InputError(f"{path}: no column holds a signal. Give a table with a column for each channel.")
    return Layout(
        separator=separator,
        first_row=first_row,
        header=header,
        width=width,
        stated_rate_hz=_stated_rate_hz(preamble),
        signals=_with_distinct_names(signals),
        time=times[0] if times else None,
        packet_column=OPENBCI_PACKET_COLUMN if is_openbci else None,
    )

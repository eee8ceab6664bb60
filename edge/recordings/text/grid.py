"""Finding the separator, the header and the rows of a text recording, from its first lines.

Such a file has a preamble (titles, comments, perhaps the rate), a row of names, a row of units, and then a row for
each sample. All but the samples may be missing.
"""

import math
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...errors import InputError
from ...kernels.graph import Array
from ..cells import RULE, SEPARATORS, holds_only_units, is_comment, split
from ..recording import MAX_SIGNALS
from ..units import microvolts_per, undressed
from .values import value

STATED_RATE = re.compile(
    r"(?:sampl\w*[ _]*(?:rate|freq\w*)|\bs?rate|\bfs|sfreq|\bsampling(?=:)|\btime(?=:[\d.]+hz))"
    r"(?:\W*hz)?\W*(?:eeg_)?(?P<rate>\d{1,9}(?:\.\d+|,\d+(?=\s*k?hz))?)\s*(?P<kilo>khz|k\b)?",
    re.I,
)
OTHER_RATE = re.compile(r"\b(orig|acc|gyro|mot|imu|aux|ppg)", re.I)
LETTER = re.compile(r"[A-DF-Za-df-z]")  # without the E of 1e-3
MAX_PREAMBLE_LINES = 60
LEAST_RAGGED_ROWS = 3  # so many longer rows of one length are no accident

Cells = Sequence[str]  # of one row


class NoRecordingError(InputError):
    """A text that holds no table of numbers."""


@dataclass(frozen=True)
class Grid:
    separator: str
    first_row: int  # of the samples, among the lines that were given
    preamble: str  # every line before that
    header: Cells  # empty if there is none, and likewise the units
    units: Cells
    width: int  # cells in a usual row
    body: Sequence[Cells]

    @property
    def most_cells(self) -> int:
        """That a row may have. Some files leave out the last cells of most rows."""
        lengths = Counter(len(row) for row in self.body)
        recurring = [length for length, count in lengths.items() if count >= LEAST_RAGGED_ROWS]
        return max(self.width, len(self.header)) if self.header else max([self.width, *recurring])

    def stated_rate_hz(self, name: str) -> float | None:
        """`name` is for messages."""
        rates_hz: dict[bool, set[float]] = {False: set(), True: set()}  # by whether they are of something else
        for stated in STATED_RATE.finditer(self.preamble):
            words_before = re.split(r"[\n,;\d]", self.preamble[: stated.start()])[-1]
            rate_hz = float(stated["rate"].replace(",", ".")) * (1000 if stated["kilo"] else 1)
            rates_hz[bool(OTHER_RATE.search(words_before))].add(rate_hz)
        own_hz = sorted(rates_hz[False])
        if len(own_hz) > 1:
            raise InputError(f"{name}: it states rates of {own_hz[0]:g} and {own_hz[-1]:g} Hz. Give --rate.")
        return own_hz[0] if own_hz else None

    @property
    def stated_unit(self) -> str:
        """Of all signals, from a line such as `Units: mV`. Empty if there is none."""
        stated = re.search(r"\bunits?\s*[:=,;\t]\W*(?P<unit>\w+)", self.preamble, re.I)
        return stated["unit"] if stated and microvolts_per(stated["unit"]) else ""

    def cells(self, column: int) -> list[str]:
        return [cell_of(row, column) for row in self.body]

    @cached_property
    def _values(self) -> list[list[float | None]]:
        return [[value(cell) for cell in self.cells(column)] for column in range(self.width)]

    def values(self, column: int) -> Array:
        """With NaN for text."""
        return np.array(self._values[column], float)

    def holds_text(self, column: int) -> bool:
        """More of it than of numbers."""
        return self._values[column].count(None) > int(np.count_nonzero(~np.isnan(self.values(column))))


def cell_of(row: Cells, column: int) -> str:
    return row[column] if column < len(row) else ""


def _is_data(cells: Cells) -> bool:
    """Whether there are numbers, and at least as many as texts."""
    values = [value(cell) for cell in cells]
    numbers = [each for each in values if each is not None and not math.isnan(each)]
    return len(numbers) > 0 and len(numbers) >= values.count(None)


def _separator(lines: Sequence[str]) -> str:
    """The first that cuts half of the last lines into numbers. Decimal commas come with tabs or semicolons."""
    tail = lines[-10:]
    header = next((line for line in reversed(lines) if LETTER.search(line)), "")
    has_one_name = header and header not in tail and not any(mark in header for mark in "\t;,|%#")
    if has_one_name and " " not in tail[0].strip() and all(value(line) is not None for line in tail):
        return "\t"  # one column, in which a comma is decimal
    for separator in SEPARATORS:
        rows = [split(line, separator) for line in tail]
        data_rows = [row for row in rows if len(row) > 1 and _is_data(row)]
        if 2 * len(data_rows) >= len(rows):
            return separator
    return "\t"


def _first_row(rows: Sequence[Cells], data_indices: Sequence[int], width: int) -> int:
    """Where the samples start. Lines such as "Rate,256" look like data, so it is after the last line of names.

    A marker among the first samples is text too, so five full rows in a row end the search."""
    last_names = -1
    full_in_a_row = 0
    data = set(data_indices)
    for index in range(min(data_indices[len(data_indices) // 2], MAX_PREAMBLE_LINES)):
        if index not in data and rows[index] not in rows[:index] and not all(map(_is_missing, rows[index])):
            last_names = index
        is_full = index in data and len(rows[index]) == width and value(rows[index][0]) is not None
        full_in_a_row = full_in_a_row + 1 if is_full else 0
        if full_in_a_row == 5:
            break
    full_rows = [index for index in data_indices if index > last_names and len(rows[index]) >= width - 1]
    first = full_rows[0] if full_rows else data_indices[0]
    filled = [cell for cell in rows[first] if cell]
    if width > 1 and len(filled) > 1 and filled == [str(column) for column in range(len(filled))]:
        return first + 1  # pandas numbers columns that have no names
    while first > 0 and len(rows[first - 1]) == width and all(_is_missing(cell) for cell in rows[first - 1]):
        first -= 1
    return first


def _is_missing(cell: str) -> bool:
    """A row of dashes under the header gives no units, and is no sample."""
    found = value(cell)
    return found is not None and math.isnan(found) and cell not in ("-", "–", "—")


def _is_row_of_units(row: Cells) -> bool:
    return holds_only_units(row) or any(microvolts_per(undressed(cell)) for cell in row)


def _names_and_units(lines: Sequence[str], rows: Sequence[Cells], first_row: int, width: int) -> tuple[Cells, Cells]:
    """The two rows just above the samples. Each is empty if the file has none."""
    above = []
    for line, row in zip(lines[:first_row], rows, strict=False):
        if row[0] in ("#", "%") and line[1:2] == " " and "".join(line.split()) == "".join(row):
            row = row[1:] or row  # where spaces separate, the mark of a comment is a cell of its own
        is_prose = line.startswith("%") and (len(row) != width or width < 3)
        if not is_prose and not RULE.fullmatch(line) and len(row) >= width - 1 and not (len(row) == 1 and width == 2):
            above.append(
                [cell.strip("'") for cell in (row[0].lstrip("#% "), *row[1:])]
            )  # NumPy and Natus write their headers as comments
    units = above.pop() if above and _is_row_of_units(above[-1]) else []
    names = above[-1] if above and not _is_data(above[-1]) else []
    if names and len(names) == width - 1 and rows[first_row][-1]:
        names = ["", *names]  # R gives its column of row numbers no cell in the header
    return names, units


def find_grid(name: str, lines: Sequence[str]) -> Grid:
    """From the first lines that hold something. `name` is for messages."""
    separator = _separator(lines) if lines else "\t"
    rows = [split(line, separator) for line in lines]
    data_indices = [index for index, row in enumerate(rows) if not is_comment(lines[index]) and _is_data(row)]
    if len(data_indices) < 2:
        raise NoRecordingError(
            f"{name}: not a recording: no EDF or BDF header, and no rows of numbers. Give EDF, BDF or CSV."
        )
    ((width, _),) = Counter(len(rows[index]) for index in data_indices).most_common(1)
    if width > MAX_SIGNALS:
        raise InputError(f"{name}: {width} columns, over the limit of {MAX_SIGNALS}. Put each channel in a column.")
    first_row = min(_first_row(rows, data_indices, width), len(rows) - 1)
    header, units = _names_and_units(lines, rows, first_row, width)
    body = [rows[index] for index in data_indices if index >= first_row] or [rows[data_indices[-1]]]
    return Grid(separator, first_row, "\n".join(lines[:first_row]), header, units, width, body)

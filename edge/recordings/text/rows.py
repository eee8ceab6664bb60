"""Parsing the rows of a text recording. NumPy does it where it can, and we go through other lines one by one."""

import math
from collections.abc import Callable, Sequence
from functools import lru_cache, partial
from itertools import repeat
from typing import NamedTuple

import numpy as np

from ...errors import InputError
from ...kernels.graph import Array
from ..cells import has_only_a_marker_more, is_comment, is_total, split
from ..labels import may_be_eeg
from ..lines import BLANKS, SPACES, LineBlock
from .columns import is_named_as_eeg
from .grid import Cells, cell_of
from .layout import Layout
from .values import is_moment, sample, seconds, value

LEAST_QUICK_LINES = 128  # a block that NumPy refuses is tried again in pieces of so many


class Rows(NamedTuple):
    """One for each sample. What the file lacks is NaN."""

    samples: Array  # a column for each signal
    times: Array  # in the column's unit
    counts: Array
    line_numbers: Array


def _sample_or_remark(cell: str) -> float:
    try:
        return sample(cell)
    except ValueError:
        return math.nan


class RowParser:
    """It counts the lines that were no samples. `name` is for messages."""

    def __init__(self, name: str, layout: Layout) -> None:
        self._name = name
        self._layout = layout
        self._grid = layout.grid
        self._signals = [column.index for column in layout.signals]
        self._eeg = [column.index for column in layout.signals if may_be_eeg(column.name)] or self._signals
        time = layout.time
        self._others = [time.index if time else None, layout.counter, layout.made_up]
        self._columns = [*self._signals, *(index for index in self._others if index is not None)]
        self._seconds = lru_cache(4)(partial(seconds, first_cell=time.first_cell if time else ""))
        # A column that starts empty, and that no name or unit makes a signal, may turn out to hold remarks.
        readers: dict[int, Callable[[str], float]] = {
            column.index: _sample_or_remark
            for column in layout.signals
            if not is_named_as_eeg(column) and not any(self._grid.cells(column.index))
        }
        if time:
            readers[time.index] = self._seconds
        self._readers = [readers.get(index, sample) for index in self._columns]
        self._converters: dict[int | str, Callable[[str], float]] | None = None
        if time and is_moment(time.first_cell):
            self._converters = {time.index: self._seconds}
        self._least_cells = max(self._columns) + 1
        self._most_cells = math.inf if layout.is_ragged else self._grid.most_cells
        self._usual_row = min(self._grid.body, key=lambda row: abs(len(row) - self._grid.width))
        self.markers = 0
        self.empty_rows = 0
        self.cut_line: InputError | None = None  # it is a fault unless it turns out to be the last

    def _quickly(self, lines: list[str]) -> Array | None:
        """None unless every line is a full row of plain numbers."""
        separator = self._grid.separator
        if separator != " ":
            counts = set(map(str.count, lines, repeat(separator)))
            if min(counts) < self._least_cells - 1 or max(counts) >= self._most_cells:
                return None
        if not (lines[0].strip(BLANKS) and lines[-1].strip(BLANKS)):
            return None
        if separator != ",":
            lines = "\n".join(lines).replace(",", ".").split("\n")
        delimiter = None if separator == " " else separator
        try:
            values = np.loadtxt(
                lines, delimiter=delimiter, usecols=self._columns, ndmin=2, comments=None, converters=self._converters
            )
        except (ValueError, OverflowError):
            return None
        return values if len(values) == len(lines) else None  # it passes over blank lines

    def _is_empty_row(self, lines: Sequence[str], at: int) -> bool:
        """Whether a line that holds nothing is a missing sample, as when pandas writes NaN.

        Where a column tells the time, that decides instead. A blank line is a row only in a table of one column,
        and there only among others, since some programs put one after every row.
        """
        if self._layout.has_clock:
            return False
        if lines[at].strip(SPACES) or (self._grid.separator == " " and lines[at]):
            return True
        return self._grid.width == 1 and sum(not line.strip(BLANKS) for line in lines[max(0, at - 1) : at + 2]) > 1

    def _is_marker(self, cells: Cells) -> bool:
        """A row that has no EEG, and has a remark or an event's code."""
        if len(cells) < self._least_cells and value(cells[0]) is None and not any(map(str.isdigit, cells[0])):
            return not any(cells[1:])  # a remark on a line of its own
        in_eeg = [value(cell_of(cells, index)) for index in self._eeg]
        if any(each is not None and not math.isnan(each) for each in in_eeg):
            return False
        if None in in_eeg:  # the same word in every column is more likely the device's for a bad sample
            return in_eeg.count(None) == 1 and (len(in_eeg) > 1 or len(cells) != self._grid.width)
        rest = [value(cell) for index, cell in enumerate(cells) if index not in (*self._eeg, *self._others)]
        if any(cell_of(cells, index) for index in self._eeg):  # the device says that the sample is missing
            return False
        return None in rest or (self._layout.time is not None and any(each and each == each for each in rest))

    def _row(self, line_number: int, cells: Cells) -> list[float] | None:
        """None for a line that is no sample."""
        where = f"{self._name}, line {line_number}"
        is_sound = len(cells) >= self._least_cells and (
            len(cells) <= self._most_cells
            or not any(cells[int(self._most_cells) :])
            or has_only_a_marker_more(cells, self._usual_row, self._grid.separator)
        )
        failure = None
        if is_sound:
            try:
                row = [read(cells[index]) for index, read in zip(self._columns, self._readers, strict=True)]
                if not math.isnan(row[0]) or not self._is_marker(cells):
                    return row
            except (ValueError, OverflowError) as error:
                failure = InputError(f"{where}: {str(error)[:80]}. Correct the cell, or leave it empty.")
        if list(cells) == list(self._grid.header) or is_total(cells):
            return None
        if self._is_marker(cells):
            self.markers += 1
            return None
        miscount = InputError(
            f"{where}: {len(cells)} cells where the others have {self._grid.width}. Correct the line."
        )
        if len(cells) >= self._least_cells:
            raise failure or miscount
        self.cut_line = miscount
        return None

    def _carefully(self, block: LineBlock, first: int, end: int) -> tuple[Array, Array]:
        rows = []
        line_numbers = []
        missing = [math.nan] * len(self._columns)
        for at in range(first, end):
            line = block.lines[at]
            row: list[float] | None = None
            if not line.strip(BLANKS):
                if self._is_empty_row(block.lines, at):
                    self.empty_rows += 1
                    row = missing
            elif not is_comment(line):
                if self.cut_line:
                    raise self.cut_line
                row = self._row(block.first_number + at, split(line, self._grid.separator))
            if row is not None:
                rows.append(row)
                line_numbers.append(block.first_number + at)
        return np.array(rows, float).reshape(-1, len(self._columns)), np.array(line_numbers, int)

    @staticmethod
    def _is_all_one_empty_row(lines: list[str]) -> bool:
        return bool(lines[0]) and not lines[0].strip(BLANKS) and lines.count(lines[0]) == len(lines)

    def _pieces(self, block: LineBlock, first: int, end: int) -> list[tuple[Array, Array]]:
        """Values and their line numbers."""
        if end - first > LEAST_QUICK_LINES and self._is_all_one_empty_row(block.lines[first:end]):
            count = (end - first) * self._is_empty_row(block.lines, first)
            self.empty_rows += count
            return [(np.full((count, len(self._columns)), np.nan), block.first_number + first + np.arange(count))]
        values = None if self.cut_line or first == end else self._quickly(block.lines[first:end])
        if values is not None:
            return [(values, block.first_number + np.arange(first, end))]
        if end - first <= LEAST_QUICK_LINES:
            return [self._carefully(block, first, end)]
        starts = range(first, end, LEAST_QUICK_LINES)
        return [piece for at in starts for piece in self._pieces(block, at, min(end, at + LEAST_QUICK_LINES))]

    def _as_rows(self, values: Array, line_numbers: Array) -> Rows:
        others = iter(values[:, len(self._signals) :].T)
        absent = np.full(len(values), np.nan)
        times, counts, made_up = (absent if index is None else next(others) for index in self._others)
        samples = values[:, : len(self._signals)]
        samples[made_up > 0] = np.nan
        return Rows(samples, times, counts, line_numbers)

    def parse(self, block: LineBlock) -> Rows:
        values, line_numbers = zip(*self._pieces(block, 0, len(block.lines)), strict=True)
        return self._as_rows(np.concatenate(values), np.concatenate(line_numbers))

    def parse_leniently(self, lines: Sequence[str]) -> Rows:
        """A damaged line is a missing sample, since a monitor must not stop for one. It does for another header."""
        pieces = [np.empty((0, len(self._columns)))]
        values = self._quickly(list(lines)) if lines else None
        for line in lines if values is None else ():
            cells, header = split(line, self._grid.separator), self._grid.header
            if len(set(cells) & set(header) - {""}) > 1 and set(cells) <= set(header) and cells != list(header):
                raise InputError(f"{self._name}: a new header puts its columns in another order. Start again.")
            try:
                own, _ = self._carefully(LineBlock(0, [line]), 0, 1)
            except InputError as error:
                self.cut_line = error
            pieces.append(np.full((1, len(self._columns)), np.nan) if self.cut_line else own)
            self.cut_line = None
        values = np.concatenate(pieces) if values is None else values
        return self._as_rows(values, np.zeros(len(values), int))

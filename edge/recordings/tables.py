"""Tables with named columns: read as people save them, and written so that a spreadsheet can safely open them."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from ..errors import InputError, OverLimitError
from ..files import check_readable
from .cells import MISSING, SEPARATORS, has_only_a_marker_more, holds_only_units, is_comment, is_total, number, split
from .labels import electrodes_of, is_scalp
from .lines import BLANKS, MAX_LINE_CHARACTERS, NumberedLine, line_blocks, text_lines
from .units import SECONDS_IN, undressed

MAX_TABLE_ROWS = 2_000_000
HEADER_SEARCH_LINES = 50
THOUSANDS_OR_DECIMALS = re.compile(r"[1-9]\d{0,2}(?P<mark>[.,])\d{3}")  # 1,500 may be 1.5 or 1500
WITH_DECIMALS = re.compile(r"[\d.,]*\d(?P<mark>[.,])\d+")
NO_COLUMN = " "
FORMULA_STARTS = ("=", "+", "-", "@")


def column_key(name: str) -> str:
    """One spelling for a column's name: `Trial type` is trial_type, and `Onset (s)` is onset."""
    without_unit = re.sub(r"\s*[(\[]s(ec|econds)?[)\]]", "", name.lstrip("# ").strip().strip("'").lower())
    return re.sub(r"[\s_-]+", "_", without_unit)


@dataclass(frozen=True)
class Table:
    path: Path
    preamble: str  # the lines above its header
    columns: Sequence[str]  # as `column_key` spells them
    units: dict[str, str]  # by column, from a row of units
    decimal_marks: set[str]  # those that its numbers leave no doubt of

    def column(self, patterns: Sequence[str]) -> str:
        """The one that matches the earliest pattern, or a name that no column has."""
        return next((name for pattern in patterns for name in self.columns if re.fullmatch(pattern, name)), NO_COLUMN)


@dataclass(frozen=True)
class Row:
    table: Table
    line: int
    cells: Mapping[str, str]  # by column

    def text(self, column: str) -> str:
        """Empty if the column or the value is missing."""
        cell = self.cells.get(column, "")
        return "" if cell.lower() in MISSING else cell

    def error(self, message: str) -> InputError:
        return InputError(f"{self.table.path}, line {self.line}: {message}")

    def number(self, column: str) -> float:
        """NaN if the column or the value is missing."""
        cell = self.cells.get(column, "")
        if doubtful := THOUSANDS_OR_DECIMALS.fullmatch(cell):
            mark = doubtful["mark"]
            if any(other != mark for other in self.table.decimal_marks):
                raise self.error(f"{column} is {cell}, where {mark!r} may mark thousands. Save it without that mark.")
        try:
            return number(cell)
        except ValueError:
            raise self.error(f"{column} is {cell!r}, which is not a number. Correct it.") from None

    def seconds(self, column: str) -> float:
        """In the unit that the column's name or the row of units gives."""
        units = (undressed(column.rpartition("_")[2]), self.table.units.get(column, ""))
        return self.number(column) * next((SECONDS_IN[unit] for unit in units if unit in SECONDS_IN), 1)


def _column_keys(cells: Sequence[str]) -> list[str]:
    return [column_key(cell) for cell in cells]


def _find_header(lines: Iterator[NumberedLine], required: Sequence[str]) -> tuple[str, list[str], str] | None:
    """The lines above it, its columns, and the separator. It takes the lines up to and including the header."""
    above = ""
    for _, line in islice(lines, HEADER_SEARCH_LINES):
        for separator in SEPARATORS:
            header = _column_keys(split(line, separator))
            if all(any(re.fullmatch(pattern, name) for name in header) for pattern in required):
                return above, header, separator
        above += f"{line}\n"
    return None


def has_columns(path: Path, required: Sequence[str]) -> bool:
    try:
        return _find_header(text_lines(path), required) is not None
    except InputError:
        return False


def _joined_within_quotes(lines: Iterator[NumberedLine]) -> Iterator[NumberedLine]:
    """A quoted cell may hold line breaks, so a line with an open quote goes on in the next."""
    for line_number, line in lines:
        while line.count('"') % 2 == 1 and len(line) < MAX_LINE_CHARACTERS:
            following = next(lines, None)
            if following is None:
                break
            _, rest = following
            line += " " + rest
        yield line_number, line


def _sure_decimal_marks(cells: Sequence[str]) -> Iterator[str]:
    for cell in cells:
        found = WITH_DECIMALS.fullmatch(cell)
        if found and not THOUSANDS_OR_DECIMALS.fullmatch(cell):
            yield found["mark"]


def _check_row_count(path: Path) -> None:
    """Counting is many times as quick as reading, and keeps nothing."""
    count = -1  # for the header
    for block in line_blocks(path):
        count += sum(1 for line in block.lines if line.strip(BLANKS))
        if count > MAX_TABLE_ROWS:
            raise OverLimitError(f"{path}: over {MAX_TABLE_ROWS} rows. Split the table.")


def read_table(path: Path, required: Sequence[str], called: str = "") -> list[Row]:
    """The rows under the first line that has a column for each required pattern. `called` names those in a message."""
    check_readable(path, "a table")
    lines = text_lines(path)
    if not (found := _find_header(lines, required)):
        wanted = called or ", ".join(required)
        raise InputError(f"{path}: no header row with the columns {wanted}. Add one, or rename its columns.")
    preamble, header, separator = found
    _check_row_count(path)
    for name in header:
        if name and header.count(name) > 1:
            raise InputError(f"{path}: the column {name} is there twice. Keep one.")
    table = Table(path, preamble, header, {}, set())
    rows: list[Row] = []
    longer = []
    for line_number, line in _joined_within_quotes(lines):
        cells = split(line, separator)
        row = Row(table, line_number, dict(zip(header, cells, strict=False)))
        if holds_only_units(cells):
            table.units.update({name: undressed(cell).lower() for name, cell in row.cells.items() if not rows})
        elif not (is_comment(line) or _column_keys(cells) == header or is_total(cells)):
            table.decimal_marks.update(_sure_decimal_marks(cells))
            rows.append(row)
            longer += [(row, cells)] * any(cells[len(header) :])
    longer_lines = {row.line for row, _ in longer}
    usual = next(
        ([*row.cells.values()] for row in rows if row.line not in longer_lines and len(row.cells) == len(header)), []
    )
    for row, cells in longer:
        is_marker = has_only_a_marker_more(cells, usual or ["?"] * len(header), separator)
        if not is_marker or is_scalp(electrodes_of(cells[-1])[0]):  # that is the rest of a list of channels
            raise row.error(f"{len(cells)} cells under {len(header)} columns. Quote cells that hold {separator!r}.")
    if separator == "," and not table.decimal_marks:
        table.decimal_marks.add(".")
    return rows


def as_text(cell: str) -> str:
    """A user's text, such that no spreadsheet takes it for a formula or a new cell."""
    cell = re.sub(r"[\x00-\x1f]", " ", cell)
    return f"'{cell}" if cell.lstrip().startswith(FORMULA_STARTS) else cell


def without_guard(cell: str) -> str:
    """The text that `as_text` was given."""
    return cell[1:] if cell.startswith("'") and cell[1:].lstrip().startswith(FORMULA_STARTS) else cell


def csv_text(rows: Iterable[Sequence[object]], separator: str = ",") -> str:
    out = io.StringIO()
    writer = csv.writer(out, delimiter=separator, lineterminator="\n")
    for row in rows:
        writer.writerow([as_text(cell) if isinstance(cell, str) else cell for cell in row])
    return out.getvalue()

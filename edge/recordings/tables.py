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
from .cells import MISSING, SEPARATORS, holds_only_units, is_comment, number, split
from .lines import BLANKS, MAX_LINE_CHARACTERS, NumberedLine, line_blocks, text_lines

MAX_TABLE_ROWS = 2_000_000
HEADER_SEARCH_LINES = 50
THOUSANDS_OR_DECIMALS = re.compile(r"[1-9]\d{0,2}(?P<mark>[.,])\d{3}")  # 1,500 may be 1.5 or 1500
WITH_DECIMALS = re.compile(r"[\d.,]*\d(?P<mark>[.,])\d+")
FORMULA_STARTS = ("=", "+", "-", "@")


def column_key(name: str) -> str:
    """One spelling for a column's name: `Trial type` is trial_type, and `Onset (s)` is onset."""
    without_unit = re.sub(r"\s*[(\[]s(ec|econds)?[)\]]", "", name.lstrip("# ").strip().lower())
    return re.sub(r"[\s_-]+", "_", without_unit)


@dataclass(frozen=True)
class Row:
    path: Path
    line: int
    cells: Mapping[str, str]  # by `column_key`
    decimal_marks: set[str]  # those that the table's numbers leave no doubt of; all its rows share this set

    def text(self, column: str) -> str:
        """Empty if the column or the value is missing."""
        cell = self.cells.get(column, "")
        return "" if cell.lower() in MISSING else cell

    def error(self, message: str) -> InputError:
        return InputError(f"{self.path}, line {self.line}: {message}")

    def number(self, column: str) -> float:
        """NaN if the column or the value is missing."""
        cell = self.cells.get(column, "")
        if doubtful := THOUSANDS_OR_DECIMALS.fullmatch(cell):
            mark = doubtful["mark"]
            if any(other != mark for other in self.decimal_marks):
                raise self.error(f"{column} is {cell}, where {mark!r} may mark thousands. Save it without that mark.")
        try:
            return number(cell)
        except ValueError:
            raise self.error(f"{column} is {cell!r}, which is not a number. Correct it.") from None


def _column_keys(cells: Sequence[str]) -> list[str]:
    return [column_key(cell) for cell in cells]


def _find_header(path: Path, lines: Iterator[NumberedLine], required: Sequence[str]) -> tuple[list[str], str]:
    """The columns' keys, and the separator. It takes the lines up to and including the header."""
    for _, line in islice(lines, HEADER_SEARCH_LINES):
        for separator in SEPARATORS:
            header = _column_keys(split(line, separator))
            if set(required) <= set(header):
                return header, separator
    raise InputError(f"{path}: no header row with the columns {', '.join(required)}. Add one, or rename its columns.")


def has_columns(path: Path, required: Sequence[str]) -> bool:
    try:
        _find_header(path, text_lines(path), required)
    except InputError:
        return False
    return True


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


def read_table(path: Path, required: Sequence[str]) -> list[Row]:
    """The rows under the first line that names the required columns, in any case and order."""
    check_readable(path, "a table")
    lines = text_lines(path)
    header, separator = _find_header(path, lines, required)
    _check_row_count(path)
    for name in header:
        if name and header.count(name) > 1:
            raise InputError(f"{path}: the column {name} is there twice. Keep one.")
    rows = []
    decimal_marks: set[str] = set()
    for line_number, line in _joined_within_quotes(lines):
        cells = split(line, separator)
        if is_comment(line) or holds_only_units(cells) or _column_keys(cells) == header:
            continue
        decimal_marks.update(_sure_decimal_marks(cells))
        row = Row(path, line_number, dict(zip(header, cells, strict=False)), decimal_marks)
        if any(cells[len(header) :]):
            raise row.error(f"{len(cells)} cells under {len(header)} columns. Quote cells that hold {separator!r}.")
        rows.append(row)
    if separator == "," and not decimal_marks:
        decimal_marks.add(".")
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

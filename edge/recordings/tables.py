"""Text tables as people save them, and as spreadsheets can safely open them."""

import bz2
import codecs
import csv
import gzip
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..files import check_readable

MAX_LINE_CHARACTERS = 1 << 16
MAX_TABLE_ROWS = 2_000_000
SEPARATORS = "\t;,| "
MISSING = frozenset(["", "nan", "na", "n/a", "#n/a", "null", "none", "-", "–", "—"])
THOUSANDS_OR_DECIMALS = re.compile(r"[1-9]\d{0,2}([.,])\d{3}")
GROUPED = re.compile(r"[-+]?\d{1,3}(?P<group>[,. '])\d{3}(?:(?P=group)\d{3})*(?!(?P=group))[.,]\d+")


def _open_bytes(path: Path) -> Any:
    with path.open("rb") as file:
        start = file.read(6)
    if start.startswith(b"PK\x03\x04"):
        with zipfile.ZipFile(path) as archive:
            members = [m for m in archive.infolist() if not m.is_dir() and not m.filename.startswith("__MACOSX")]
            if len(members) != 1 or members[0].flag_bits & 1:
                raise InputError(f"{path}: a workbook, or an archive that is not one plain file. Save it as CSV.")
            return archive.open(members[0])
    for magic, kind in ((b"\x1f\x8b", gzip.GzipFile), (b"BZh", bz2.BZ2File), (b"\xfd7zXZ\0", lzma.LZMAFile)):
        if start.startswith(magic):
            return kind(path)
    return path.open("rb")


def _encoding(start: bytes) -> str:
    if start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    if start[:64].count(0) > len(start[:64]) // 3:
        return "utf-16-le" if start[0] else "utf-16-be"
    try:
        codecs.getincrementaldecoder("utf-8")().decode(start)
    except UnicodeDecodeError:
        return "cp1252"
    return "utf-8-sig"


def text_lines(path: Path) -> Iterator[tuple[int, str]]:
    """Numbered lines that hold something, whatever the compression, encoding and line ends."""
    try:
        with _open_bytes(path) as raw:
            encoding = _encoding(raw.read(1 << 20))
        with io.TextIOWrapper(_open_bytes(path), encoding, errors="replace") as text:
            for number, line in enumerate(iter(lambda: text.readline(MAX_LINE_CHARACTERS + 1), ""), 1):
                if "\0" in line:
                    raise InputError(f"{path}: line {number} is not text. Give an EDF, BDF or CSV file.")
                if len(line) > MAX_LINE_CHARACTERS:
                    raise InputError(
                        f"{path}: line {number} is over {MAX_LINE_CHARACTERS} characters. Put each sample on a row."
                    )
                if line.strip(SEPARATORS + '"\n\x1a\xa0'):
                    yield number, line.rstrip("\n")
    except (EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, gzip.BadGzipFile, UnicodeError) as error:
        raise InputError(f"{path}: it cannot be unpacked ({error}). Copy the file again.") from error


def split(line: str, separator: str) -> list[str]:
    if '"' in line:
        cells = next(csv.reader([line.strip(" ")], delimiter=separator, skipinitialspace=True))
    else:
        cells = line.split(None if separator == " " else separator)
    return [cell.strip() for cell in cells]


def number(cell: str) -> float:
    """With a decimal point or comma; NaN for the usual spellings of nothing."""
    try:
        return float(cell)
    except ValueError:
        text = cell.strip().replace("−", "-").replace("\xa0", " ").replace("\u202f", " ")
        if text.lower() in MISSING:
            return float("nan")
        grouped = GROUPED.fullmatch(text)
        return float((text.replace(grouped["group"], "") if grouped else text).replace(",", "."))


def is_comment(line: str) -> bool:
    """A spreadsheet's error value starts with # too, and is a cell."""
    return line.startswith(("%", "#")) and not re.match(r"#(DIV/0|N/A|VALUE|REF|NUM|NAME|NULL)", line)


def holds_only_units(cells: Sequence[str]) -> bool:
    """A row under the header, such as `[s], [uV], -`."""
    return all(cell.lower() in MISSING or re.fullmatch(r"[(\[].*[)\]]|m?s", cell) for cell in cells)


def column_key(name: str) -> str:
    return re.sub(r"[\s_-]+", "_", re.sub(r"\s*[(\[]s(ec|econds)?[)\]]", "", name.strip().lower()))


@dataclass(frozen=True)
class Row:
    path: Path
    line: int
    cells: Mapping[str, str]
    decimal_marks: set[str]  # those that the table's other numbers leave no doubt of

    def text(self, column: str) -> str:
        cell = self.cells.get(column, "")
        return "" if cell.lower() in MISSING else cell

    def error(self, message: str) -> InputError:
        return InputError(f"{self.path}, line {self.line}: {message}")

    def number(self, column: str) -> float:
        cell = self.cells.get(column, "")
        if (doubt := THOUSANDS_OR_DECIMALS.fullmatch(cell)) and self.decimal_marks - {doubt[1]}:
            raise self.error(f"{column} is {cell}, where {doubt[1]!r} may mark thousands. Save it without that mark.")
        try:
            return number(cell)
        except ValueError:
            raise self.error(f"{column} is {self.cells[column]!r}, which is not a number. Correct it.") from None


def read_table(path: Path, required: Sequence[str]) -> list[Row]:
    """The rows under the first line that names the required columns, in any case and order."""
    check_readable(path, "a table")
    lines, header, separator = text_lines(path), list[str](), ""
    for _, (_, line) in zip(range(50), lines, strict=False):
        for separator in SEPARATORS:
            header = [column_key(cell) for cell in split(line, separator)]
            if set(required) <= set(header):
                break
        else:
            continue
        break
    if not set(required) <= set(header):
        raise InputError(f"{path}: no header row with the columns {', '.join(required)}. Add one.")
    if repeated := [name for name in header if name and header.count(name) > 1]:
        raise InputError(f"{path}: the column {repeated[0]} is there twice. Keep one.")
    rows, marks = [], set[str]()
    for at, line in lines:
        while line.count('"') % 2 and len(line) < MAX_LINE_CHARACTERS and (rest := next(lines, None)):
            line += " " + rest[1]  # a cell with a line break in it
        cells = split(line, separator)
        if is_comment(line) or holds_only_units(cells) or [column_key(cell) for cell in cells] == header:
            continue
        decimals = [cell for cell in cells if not THOUSANDS_OR_DECIMALS.fullmatch(cell)]
        marks.update(found[1] for cell in decimals if (found := re.fullmatch(r"[\d.,]*\d([.,])\d+", cell)))
        rows.append(Row(path, at, dict(zip(header, cells, strict=False)), marks))
        if any(cells[len(header) :]):
            raise rows[-1].error(
                f"{len(cells)} cells under {len(header)} columns. Quote cells that hold {separator!r}."
            )
        if len(rows) > MAX_TABLE_ROWS:
            raise InputError(f"{path}: over {MAX_TABLE_ROWS} rows. Split the table.")
    if separator == "," and not marks:
        marks.add(".")
    return rows


def as_text(cell: str) -> str:
    """A user's text, such that no spreadsheet takes it for a formula or a new cell."""
    cell = re.sub(r"[\x00-\x1f]", " ", cell)
    return f"'{cell}" if cell.lstrip().startswith(("=", "+", "-", "@")) else cell


def csv_text(rows: Iterable[Sequence[object]], separator: str = ",") -> str:
    out = io.StringIO()
    writer = csv.writer(out, delimiter=separator, lineterminator="\n")
    writer.writerows([as_text(cell) if isinstance(cell, str) else cell for cell in row] for row in rows)
    return out.getvalue()

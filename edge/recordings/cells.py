"""Cutting a line of a text table into cells, and reading a cell as a number."""

import csv
import math
import re
import unicodedata
from collections.abc import Sequence

SEPARATORS = "\t;,| "  # in the order in which they are tried
MISSING = frozenset(["", "nan", "na", "n/a", "#n/a", "null", "none", "-", "–", "—"])
# Thousands in groups, and then another mark before the decimals: 1,234.5 or 1.234,5 or 1 234,5.
GROUPED_NUMBER = re.compile(r"[-+]?\d{1,3}(?P<group>[,. '])\d{3}(?:(?P=group)\d{3})*(?!(?P=group))[.,]\d+")
SPREADSHEET_ERROR = re.compile(r"#(DIV/0|N/A|VALUE|REF|NUM|NAME|NULL)")
UNIT = re.compile(r"[(\[].*[)\]]|m?s")  # anything in brackets, or a unit of time


def split(line: str, separator: str) -> list[str]:
    """A space as the separator stands for any run of white space."""
    if '"' in line:
        cells = next(csv.reader([line.strip(" ").replace("\r", " ")], delimiter=separator, skipinitialspace=True))
    else:
        cells = line.split(None if separator == " " else separator)
    return [cell.strip() for cell in cells]


def number(cell: str) -> float:
    """With a decimal point or comma; NaN for the usual spellings of nothing. Raises ValueError for other text."""
    try:
        return float(cell)
    except ValueError:
        pass
    text = unicodedata.normalize("NFKC", cell).strip().replace("−", "-")  # typeset digits, spaces and minus
    if text.lower() in MISSING:
        return math.nan
    if grouped := GROUPED_NUMBER.fullmatch(text):
        text = text.replace(grouped["group"], "")
    return float(text.replace(",", "."))


def is_comment(line: str) -> bool:
    """A spreadsheet's error value starts with # too, and is a cell."""
    return line.startswith(("%", "#")) and not SPREADSHEET_ERROR.match(line)


def holds_only_units(cells: Sequence[str]) -> bool:
    """A row under the header, such as `[s], [uV], -`."""
    return all(cell.lower() in MISSING or UNIT.fullmatch(cell) for cell in cells)

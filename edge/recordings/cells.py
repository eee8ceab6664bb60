"""Cutting a line of a text table into cells, and reading a cell as a number."""

import csv
import math
import re
import unicodedata
from collections.abc import Sequence

from .units import SECONDS_IN, undressed

SEPARATORS = "\t;,| "  # in the order in which they are tried
MISSING = frozenset(["", "nan", "na", "n/a", "#n/a", "null", "none", "-", "–", "—"])
# Thousands in groups, and then another mark before the decimals: 1,234.5 or 1.234,5 or 1 234,5.
GROUPED_NUMBER = re.compile(r"[-+]?\d{1,3}(?P<group>[,. '])\d{3}(?:(?P=group)\d{3})*(?!(?P=group))[.,]\d+")
SPACED_NUMBER = re.compile(r"[-+]?\d{1,3}(?P<group>[ '])\d{3}(?:(?P=group)\d{3})*")
SPREADSHEET_ERROR = re.compile(r"#(DIV/0|N/A|VALUE|REF|NUM|NAME|NULL)")
RULE = re.compile(r"(?=.*(--|==|__|``))[-`=_*+:|,;\s\"]+")  # drawn under a header
TOTAL = re.compile(r"(grand )?(totals?|sum|summe|gesamt)\W*", re.I)
BRACKETED = re.compile(r"[(\[].*[)\]]")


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
    if grouped := GROUPED_NUMBER.fullmatch(text) or SPACED_NUMBER.fullmatch(text):
        text = text.replace(grouped["group"], "")
    return float(text.replace(",", "."))


def is_comment(line: str) -> bool:
    """Or a rule. A spreadsheet's error value starts with # too, and is a cell."""
    return bool((line.startswith(("%", "#")) and not SPREADSHEET_ERROR.match(line)) or RULE.fullmatch(line))


def is_total(cells: Sequence[str]) -> bool:
    """A row that a spreadsheet has summed."""
    return bool(TOTAL.fullmatch(next(filter(None, cells), "")))


def holds_only_units(cells: Sequence[str]) -> bool:
    """A row under the header, such as `[s], [uV], -`."""
    return all(
        cell.lower() in MISSING or BRACKETED.fullmatch(cell) or undressed(cell).lower() in SECONDS_IN for cell in cells
    )


def has_only_a_marker_more(cells: Sequence[str], usual: Sequence[str], separator: str) -> bool:
    """Whether a row has one cell past those of a usual row, and no comma within a cell has pushed that out."""

    def form(cell: str) -> str:
        return re.sub(r"\d+", "0", cell.lstrip("+-")) if re.fullmatch(r"[-+\d.]+", cell) else "text"

    is_in_place = separator != "," or all(form(own) == form(other) for own, other in zip(cells, usual) if own and other)  # noqa: B905
    return is_in_place and sum(map(bool, cells[len(usual) :])) == 1

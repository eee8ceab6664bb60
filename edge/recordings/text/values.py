"""A cell of a text recording as a sample, or as a time in seconds."""

import math
import re
from collections.abc import Sequence
from datetime import datetime
from functools import lru_cache
from itertools import pairwise

from ..cells import number
from ..dates import CLOCK, UNDATED, clock_s, moments, seconds_between, without_date

NO_SAMPLE = ("AMPSAT", "SHORT")  # Natus: a saturated sample, and an input that is not in use
WITH_SECONDS = re.compile(r"(?P<number>[-+\d.,e]+) ?s(ecs?)?")  # as MATLAB writes a duration
AROUND_A_TIME = " '[]"  # as PhysioNet's tools write one

_first_moments = lru_cache(4)(moments)


def sample(cell: str) -> float:
    """NaN if it is missing. Raises ValueError for other text."""
    try:
        return number(cell)
    except ValueError:
        if cell in NO_SAMPLE:
            return math.nan
        raise ValueError(f"{cell!r} is not a number") from None


def is_moment(cell: str) -> bool:
    """Whether it is a date, a time of day, both or a duration, and so never in another unit than seconds."""
    cell = cell.strip(AROUND_A_TIME)
    return bool(moments(cell) or CLOCK.fullmatch(cell) or WITH_SECONDS.fullmatch(cell))


def seconds(cell: str, first_cell: str = "") -> float:
    """A number as it is, or a moment in seconds from some origin. Raises ValueError for other text.

    Whether 02/03/2020 is in February does not matter: it counts from `first_cell`, in the order that brings it nearer.
    """
    cell = cell.strip(AROUND_A_TIME)
    if own := moments(cell):
        firsts = _first_moments(first_cell.strip(AROUND_A_TIME)) or [UNDATED]
        return min(map(seconds_between, firsts, own), key=abs)
    if duration := WITH_SECONDS.fullmatch(cell):
        return number(duration["number"])
    return clock_s(cell) if ":" in cell else sample(cell)


def value(cell: str) -> float | None:
    """Of a cell whose column is not yet known: NaN if it is empty, and None for text."""
    try:
        return float(cell)
    except ValueError:
        pass
    try:
        return seconds(cell)
    except (ValueError, OverflowError):
        return None


def start_in(row: Sequence[str], month_first: bool = False) -> datetime | None:
    """From any cell of the first row that has a date and a time, or from two beside each other."""
    for text in [*row, *map(" ".join, pairwise(row))]:
        if ":" in text and (starts := moments(text.strip(AROUND_A_TIME))):
            return starts[0] if month_first or starts[0] == starts[-1] else without_date(starts[0])
    return None

"""A cell of a text recording as a sample, or as a time in seconds."""

import math
import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import UTC, date, datetime
from functools import lru_cache
from itertools import pairwise

from ..cells import number

NO_SAMPLE = ("AMPSAT", "SHORT")  # Natus: a saturated sample, and an input that is not in use
DAY_S = 24 * 3600

TIME_OF_DAY = re.compile(
    r"(?:(?P<days>\d{1,3}) days?,? )?"
    r"(?:(?P<hours>\d{1,6}):)?(?P<minutes>\d{1,6}):(?P<seconds>\d\d?(?:[.,]\d*)?)(?::(?P<millis>\d{3}))?"
    r"\s*(?P<half>[AP]M)?",
    re.I,
)
ISO_DATE = re.compile(r"\d{4}[-/]\d\d[-/]\d\d")
MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
LOCAL_DATE = re.compile(
    rf"(?P<first>\d\d?)[/.-](?P<second>\d\d?|{'|'.join(MONTHS)})[/.-](?P<year>\d{{4}}|\d\d)(?:,?\s+(?P<time>.+))?", re.I
)
WITH_SECONDS = re.compile(r"(?P<number>[-+\d.,e]+) ?s(ecs?)?")  # as MATLAB writes a duration


def sample(cell: str) -> float:
    """NaN if it is missing. Raises ValueError for other text."""
    try:
        return number(cell)
    except ValueError:
        if cell in NO_SAMPLE:
            return math.nan
        raise ValueError(f"{cell!r} is not a number") from None


def _seconds_of_day(text: str) -> float:
    clock = TIME_OF_DAY.fullmatch(text)
    if not clock:
        raise ValueError(f"{text!r} is no time")
    hours = int(clock["hours"] or 0)
    if clock["half"]:
        hours = hours % 12 + (12 if clock["half"].upper() == "PM" else 0)
    hours += 24 * int(clock["days"] or 0)
    return 3600 * hours + 60 * int(clock["minutes"]) + number(clock["seconds"]) + int(clock["millis"] or 0) / 1000


@lru_cache(64)
def _possible_days(first: int, second: int, year: int) -> tuple[int | None, int | None]:
    """The day's number if the month comes first, and if it comes second."""

    def day_number(month: int, day: int) -> int | None:
        try:
            return date(year + 2000 if year < 100 else year, month, day).toordinal()
        except ValueError:
            return None

    return day_number(first, second), day_number(second, first)


def _days_of(local: re.Match[str]) -> tuple[int | None, int | None]:
    if local["second"].lower() in MONTHS:
        _, day = _possible_days(int(local["first"]), MONTHS.index(local["second"].lower()) + 1, int(local["year"]))
        return day, day
    return _possible_days(int(local["first"]), int(local["second"]), int(local["year"]))


def is_moment(cell: str) -> bool:
    """Whether it is a date, a time of day, both or a duration, and so never in another unit than seconds."""
    return bool(ISO_DATE.match(cell)) or any(form.fullmatch(cell) for form in (TIME_OF_DAY, LOCAL_DATE, WITH_SECONDS))


def seconds(cell: str, first_cell: str = "") -> float:
    """A number as it is, or a moment in seconds from some origin. Raises ValueError for other text.

    Whether 02/03/2020 is in February does not matter: it counts from `first_cell`, in the order that brings it nearer.
    """
    cell = cell.strip()
    if ISO_DATE.match(cell):
        moment = datetime.fromisoformat(cell.replace("/", "-"))
        return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()
    if local := LOCAL_DATE.fullmatch(cell):
        pairs = zip(_days_of(LOCAL_DATE.fullmatch(first_cell) or local), _days_of(local), strict=True)
        days = [day - first_day for first_day, day in pairs if first_day and day]
        if not days:
            raise ValueError(f"{cell!r} is no date")
        return DAY_S * min(days, key=abs) + _seconds_of_day(local["time"] or "0:00")
    if duration := WITH_SECONDS.fullmatch(cell):
        return number(duration["number"])
    return _seconds_of_day(cell) if ":" in cell else sample(cell)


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


def start_of(cell: str, month_first: bool) -> datetime | None:
    """The date and time that a cell leaves no doubt of, by the clock that it was written by."""
    if ISO_DATE.match(cell):
        return datetime.fromisoformat(cell.replace("/", "-")).replace(tzinfo=None)
    local = LOCAL_DATE.fullmatch(cell)
    if not local:
        return None
    days = {day for day in _days_of(local)[: 1 if month_first else 2] if day}
    if len(days) != 1:
        return None
    since_1970_s = DAY_S * (days.pop() - date(1970, 1, 1).toordinal()) + seconds(cell) % DAY_S
    return datetime.fromtimestamp(since_1970_s, UTC).replace(tzinfo=None)


def start_in(row: Sequence[str]) -> datetime | None:
    """From any cell of the first row that has a date and a time, or from two beside each other."""
    for text in [*row, *map(" ".join, pairwise(row))]:
        with suppress(ValueError, OverflowError):
            if ":" in text and (start := start_of(text, month_first=False)):
                return start
    return None

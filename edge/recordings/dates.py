"""Dates and times as files and tables write them, and the ones that only stand in for a real one."""

import re
from contextlib import suppress
from datetime import date, datetime, timedelta
from functools import lru_cache

from .cells import number

DAY_S = 24 * 3600
NO_DATE = date(1985, 1, 1)  # as in EDF+, it stands for a date that is not known
UNDATED = datetime(1970, 1, 1)  # MNE counts from here where a recording has no date

# These ignore the letter case.
MONTHS = "january february march april may june july august september october november december".split()  # noqa: SIM905
_MONTH = "(?:{})(?![a-z])".format("|".join([*MONTHS, "sept", *(name[:3] for name in MONTHS)]))
DAY_AND_MONTH = rf"\d\d?(?:st|nd|rd|th|\.)?[-/ ]?(?:of )?{_MONTH}|{_MONTH}\.?[-/ ]+\d\d?(?:st|nd|rd|th)?"
DATE = (
    r"\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.](?:\d{4}|\d\d)"
    rf"|(?:{DAY_AND_MONTH})[-/., ]*(?:\d{{4}}|\d\d(?!:))"
)
CLOCK = re.compile(
    r"(?:(?P<days>\d{1,3}) days?,? )?"
    r"(?:(?P<hours>\d{1,6}):)?(?P<minutes>\d{1,6}):(?P<seconds>\d\d?(?:[.,]\d*)?)(?::(?P<millis>\d{3}))?"
    r"\s*(?P<half>[AP]M)?",
    re.I,
)
MOMENT = re.compile(
    rf"(?:[a-z]{{3,9}},? )??(?P<date>{DATE})"
    r"(?:[T, ]+(?P<clock>\d\d?:.*?) ?(?P<zone>Z|(?:UTC|GMT)?[+-][\d:]+|UTC|GMT)?)?",
    re.I,
)


def clock_s(text: str, starts_with_hours: bool = False) -> float:
    """Of a stopwatch, 10:30 is minutes and seconds. Raises ValueError for what is no time."""
    clock = CLOCK.fullmatch(text)
    if not clock:
        raise ValueError(f"{text!r} is no time")
    hours, minutes, seconds = int(clock["hours"] or 0), float(clock["minutes"]), number(clock["seconds"])
    if not clock["hours"] and (starts_with_hours or clock["half"]):
        hours, minutes, seconds = int(minutes), seconds, 0
    if clock["half"]:
        hours = hours % 12 + (12 if clock["half"].upper() == "PM" else 0)
    return 3600 * (hours + 24 * int(clock["days"] or 0)) + 60 * minutes + seconds + int(clock["millis"] or 0) / 1000


@lru_cache(64)  # a recording repeats its date in every row
def _midnights(day: str, zone: str) -> list[datetime]:
    from dateutil.parser import parse  # a monitor starts without it

    orders = [False] if day[:4].isdigit() else [True] if re.match(r"\d+\.", day) else [False, True]
    offset = re.sub("UTC|GMT|Z", "", zone.upper()) or ("Z" if zone else "")
    return [parse(f"{day} 00:00 {offset}", dayfirst=is_day_first) for is_day_first in orders]


def moments(text: str) -> list[datetime]:
    """What a date and a time can mean: 05/06/2021 is in May or in June. Empty for other text."""
    if found := MOMENT.fullmatch(text):
        with suppress(ValueError, OverflowError):
            into_day = timedelta(seconds=clock_s(found["clock"] or "0:00", starts_with_hours=True))
            return [midnight + into_day for midnight in _midnights(found["date"], found["zone"] or "")]
    return []


def without_date(moment: datetime) -> datetime:
    return datetime.combine(NO_DATE, moment.time())


def has_time_of_day(moment: datetime) -> bool:
    """Midnight on 1 January is what programs write when they have removed the time, or never knew it."""
    return moment.timetuple()[1:6] != (1, 1, 0, 0, 0)


def has_date(moment: datetime) -> bool:
    """Anonymisers move a date to 1985, or further back."""
    return moment.year > NO_DATE.year and has_time_of_day(moment)


def seconds_between(earlier: datetime, later: datetime) -> float:
    """Unless both have their offsets from UTC, they are by one clock."""
    if not (earlier.tzinfo and later.tzinfo):
        earlier, later = earlier.replace(tzinfo=None), later.replace(tzinfo=None)
    return (later - earlier).total_seconds()

"""The pauses of a BrainVision recording. MNE joins its segments, and drops the markers' dates that part them."""

import re
from datetime import datetime
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

from .lines import text_lines

HEADER_SUFFIXES = (".vhdr", ".ahdr")
SETTING = re.compile(r"(?P<name>MarkerFile|SamplingInterval)\s*=\s*(?P<value>.+)", re.I)
# After the type come a description, the position from 1, the size, the channel and the date.
NEW_SEGMENT = re.compile(
    r"Mk\d+\s*=\s*New Segment,[^,]*,(?P<position>\d{1,15}),[^,]*,[^,]*(?:,(?P<date>\d{20}))?", re.I
)


class Segment(NamedTuple):
    stored_s: Fraction  # where it starts among the stored samples
    start: datetime | None


def _start(date: str | None) -> datetime | None:
    try:
        return datetime.strptime(date or "", "%Y%m%d%H%M%S%f")
    except ValueError:
        return None


def header_beside(samples: Path) -> Path | None:
    return next((path for path in map(samples.with_suffix, HEADER_SUFFIXES) if path.is_file()), None)


def segments(header: Path) -> list[Segment]:
    found = [SETTING.match(line.strip()) for _, line in text_lines(header)]
    settings = {each["name"].lower(): each["value"] for each in found if each}
    named = header.parent / settings.get("markerfile", "").replace("$b", header.stem)
    markers = next((path for path in (named, header.with_suffix(".vmrk")) if path.is_file()), None)
    if markers is None or "samplinginterval" not in settings:
        return []
    period_s = Fraction(settings["samplinginterval"]) / 1_000_000
    marks = [NEW_SEGMENT.match(line) for _, line in text_lines(markers)]
    return [Segment(max(0, int(mark["position"]) - 1) * period_s, _start(mark["date"])) for mark in marks if mark]

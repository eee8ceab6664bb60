"""The pauses of a BrainVision recording. MNE joins its segments, and drops the markers' dates that part them."""

import math
import re
from datetime import datetime
from itertools import pairwise
from pathlib import Path

from .lines import text_lines

HEADER_SUFFIXES = (".vhdr", ".ahdr")
SUFFIXES = (*HEADER_SUFFIXES, ".eeg", ".dat")
LEAST_PAUSE_S = 0.1  # the dates of segments come from the computer's clock, not from the amplifier's
SETTING = re.compile(r"(?P<name>MarkerFile|SamplingInterval)\s*=\s*(?P<value>.+)", re.I)
# After the type come a description, the position from 1, the size, the channel and the date.
NEW_SEGMENT = re.compile(
    r"Mk\d+\s*=\s*New Segment,[^,]*,(?P<position>\d{1,15}),[^,]*,[^,]*(?:,(?P<date>\d{20}))?", re.I
)


def _start(date: str | None) -> datetime | None:
    try:
        return datetime.strptime(date or "", "%Y%m%d%H%M%S%f")
    except ValueError:
        return None


def header_beside(samples: Path) -> Path | None:
    return next((path for path in map(samples.with_suffix, HEADER_SUFFIXES) if path.is_file()), None)


def pauses_s(header: Path) -> list[tuple[float, float]]:
    """Where each lies among the stored samples, and its length, or NaN if the dates do not tell that."""
    found = [SETTING.match(line.strip()) for _, line in text_lines(header)]
    settings = {each["name"].lower(): each["value"] for each in found if each}
    named = header.parent / settings.get("markerfile", "").replace("$b", header.stem)
    markers = next((path for path in (named, header.with_suffix(".vmrk")) if path.is_file()), None)
    if markers is None or "samplinginterval" not in settings:
        return []
    period_s = float(settings["samplinginterval"]) / 1e6
    marks = filter(None, (NEW_SEGMENT.match(line) for _, line in text_lines(markers)))
    segments = [(max(0, int(mark["position"]) - 1) * period_s, _start(mark["date"])) for mark in marks]
    pauses = []
    for (before_s, before), (at_s, start) in pairwise(segments):
        pause_s = (start - before).total_seconds() - (at_s - before_s) if before and start else math.nan
        if not -1 <= pause_s < LEAST_PAUSE_S:
            pauses.append((at_s, pause_s if pause_s > 0 else math.nan))
    return pauses

"""The annotations of EDF+ and BDF+, as their bytes.

Each entry is an onset, perhaps 0x15 and a duration, and then texts that each end in 0x14. A byte of 0 ends it.
"""

import re
from collections.abc import Iterator
from typing import NamedTuple

from .edf_header import text_of
from .spans import Span

MAX_ANNOTATION_CHARACTERS = 200
ENTRY_WITH_TEXT = re.compile(
    rb"(?P<onset>[+-]\d{1,12}(?:\.\d*)?)(?:\x15(?P<duration>\d{1,12}(?:\.\d*)?))?\x14+(?P<texts>[^\x14\0][^\0]*)"
)


class Annotation(NamedTuple):
    onset_s: float
    duration_s: float
    text: str
    channel: str = ""  # the label of the one signal that it is about

    @property
    def span(self) -> Span:
        return Span(self.onset_s, self.onset_s + self.duration_s)


def parse_annotations(data: bytes, from_s: float = 0) -> Iterator[Annotation]:
    """With their onsets counted from `from_s`."""
    for entry in ENTRY_WITH_TEXT.finditer(data):
        for content in filter(None, entry["texts"].split(b"\x14")):
            text, _, channel = text_of(content).partition("@@")
            yield Annotation(float(entry["onset"]) - from_s, float(entry["duration"] or 0), text, channel)


def annotation_text(text: str) -> str:
    """Without the control characters that delimit annotations, and short enough for any record."""
    return "".join(character if character >= " " else " " for character in text[:MAX_ANNOTATION_CHARACTERS])


def annotation(onset_s: float, duration_s: float, text: str, decimals: int = 3) -> bytes:
    return f"+{onset_s:.{decimals}f}\x15{duration_s:.{decimals}f}\x14{text}\x14\0".encode()


def time_stamp(onset_s: float) -> bytes:
    """The empty annotation with which each record gives its onset."""
    return f"+{onset_s:.6f}".rstrip("0").rstrip(".").encode() + b"\x14\x14\0"

"""An alarm: its kinds, its words, and its row in alarms.tsv. The ideas are those of IEC 60601-1-8."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum, IntEnum
from pathlib import Path

from ...files import write_whole
from ...recordings.tables import Row, csv_text, read_table, without_guard
from ...recordings.times import WallClock

FILE_NAME = "alarms.tsv"
FORMAT_VERSION = 1
TEXTS = ("channel", "detail", "raised_at", "acknowledged_at", "acknowledged_by")
COLUMNS = ("onset", "duration", "time", "type", "category", "priority", "grade", *TEXTS, "alarms_format")


class Priority(IntEnum):
    INFORMATION = 0  # it is logged and listed, but neither sounds nor waits for anybody
    LOW = 1
    MEDIUM = 2
    HIGH = 3


class Kind(Enum):
    """The gravest first."""

    STATUS_EPILEPTICUS = ("possible status epilepticus", Priority.HIGH, True)
    SEIZURE = ("possible seizure", Priority.HIGH, True)
    EARLIER = ("Before the restart:", Priority.HIGH, True)  # nobody acknowledged it, and its own log has ended
    WORSE_BACKGROUND = ("the background is worse", Priority.MEDIUM, True)
    SILENT_SOURCE = ("the source is silent", Priority.MEDIUM, False)
    LEAD_OFF = ("lead off or loose", Priority.MEDIUM, False)
    NO_SIGNAL = ("no usable signal", Priority.MEDIUM, False)
    AMPLIFIER = ("the amplifier is silent, or not the expected one", Priority.MEDIUM, False)
    BATTERY_LOW = ("the battery is low", Priority.MEDIUM, False)
    DISK_FULL = ("the disk is full, and nothing is recorded", Priority.MEDIUM, False)
    LOST_MONITOR = ("a page had lost the monitor", Priority.MEDIUM, False)
    SATURATED = ("the input is saturated", Priority.LOW, False)
    STORE_FAILS = ("the device's store fails, and it keeps nothing", Priority.LOW, False)
    DISK_NEARLY_FULL = ("the disk is nearly full", Priority.LOW, False)
    DAMAGED_FILE = ("a file could not be read", Priority.LOW, False)
    RESTART = ("the monitor was restarted, and was off", Priority.INFORMATION, False)
    NEW_INFANT = ("a new infant", Priority.INFORMATION, False)

    def __init__(self, words: str, priority: Priority, is_physiological: bool) -> None:
        self.words, self.priority = words, priority
        self.category = "physiological" if is_physiological else "technical"

    @property
    def type(self) -> str:
        return self.name.lower().replace("_", "-")


@dataclass(frozen=True)
class Alarm:
    kind: Kind
    detail: str = ""
    channel: str = ""
    grade: int = 0  # of a worse background
    onset_s: float = 0  # in the stay
    end_s: float = math.inf  # while it holds
    raised_at: str = ""  # this and the next by this machine's clock
    acknowledged_at: str = ""
    acknowledged_by: str = ""

    @property
    def holds(self) -> bool:
        return self.end_s == math.inf

    @property
    def waits(self) -> bool:
        """For somebody to acknowledge it."""
        return self.kind.priority > Priority.INFORMATION and not self.acknowledged_at

    def in_words(self, clock: WallClock) -> str:
        if self.kind == Kind.EARLIER:
            return f"{self.kind.words} {self.detail}"
        what = f"{self.channel}: {self.kind.words}" if self.channel else self.kind.words
        detail = f" ({self.detail})" if self.detail else ""
        if self.end_s <= self.onset_s:
            return f"{what} at {clock.at(self.onset_s)}{detail}"
        end = "still so" if self.holds else f"ended {clock.at(self.end_s)}"
        return f"{what} from {clock.at(self.onset_s)}{detail}; {end}"


def _alarm_in(row: Row) -> Alarm:
    kind = next((kind for kind in Kind if kind.type == row.text("type").lower()), None)
    onset_s, duration_s, grade = map(row.number, ("onset", "duration", "grade"))
    if kind is None or not math.isfinite(onset_s) or row.number("alarms_format") > FORMAT_VERSION:
        raise row.error("it is no alarm that this release knows.")
    texts = {name: without_guard(row.cells.get(name, "")) for name in TEXTS}
    end_s = onset_s + duration_s if duration_s >= 0 else math.inf
    return Alarm(kind, **texts, grade=int(grade) if 0 < grade < 5 else 0, onset_s=onset_s, end_s=end_s)


def read_alarms(path: Path) -> list[Alarm]:
    return [_alarm_in(row) for row in read_table(path, ["onset", "type"])] if path.exists() else []


def write_alarms(path: Path, alarms: Sequence[Alarm], clock: WallClock) -> None:
    rows: list[Sequence[object]] = [COLUMNS]
    for each in alarms:
        times = [round(each.onset_s), "n/a" if each.holds else round(each.end_s - each.onset_s), clock.at(each.onset_s)]
        kind = [each.kind.type, each.kind.category, each.kind.priority.name.lower(), each.grade or ""]
        rows.append([*times, *kind, *(getattr(each, name) for name in TEXTS), FORMAT_VERSION])
    write_whole(path, csv_text(rows, "\t"), syncs=True)

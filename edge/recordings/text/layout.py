"""What the columns of a text recording mean."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

from .grid import Grid


@dataclass(frozen=True)
class Column:
    index: int
    name: str
    unit: str = ""  # if one is stated


@dataclass(frozen=True)
class TimeColumn:
    index: int
    name: str
    unit_s: float | None  # if it is known
    first_cell: str
    start: datetime | None = None


@dataclass(frozen=True)
class Layout:
    grid: Grid
    signals: Sequence[Column]
    time: TimeColumn | None = None
    counter: int | None = None  # a column that numbers the samples or their packets
    made_up: int | None = None  # a column that is not 0 where the device made a sample up
    rails_uv: Sequence[float] = ()  # where the converter clips, at each of its gains
    is_ragged: bool = False  # a row may have any number of further cells

    @property
    def has_clock(self) -> bool:
        """Whether some column shows where rows are missing."""
        return self.time is not None or self.counter is not None

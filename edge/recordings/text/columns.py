"""Guessing what the columns are, in a file of no known dialect: by their names, and else by their values."""

import re
import unicodedata
from dataclasses import replace
from enum import Enum, auto

import numpy as np

from ...errors import InputError
from ...kernels.graph import Array
from ..counters import is_counter
from ..dates import DAY_S
from ..labels import electrodes_of, is_scalp
from ..stamps import rough_period
from ..units import SECONDS_IN, microvolts_per, undressed
from .grid import Grid, cell_of
from .layout import Column, Layout, TimeColumn
from .values import is_moment, start_in

# Names are matched in lower case, with one space for any punctuation, and without a unit of time.
TIME_NAME = re.compile(r"(elapsed ?)?(t|times?|time ?stamps?|date ?time|zeit|temps|tiempo)|elapsed")
TIME_IN_NAME = re.compile(r"time|stamp|elapsed|clock|\bdate|zeit")
COUNTER_NAME = re.compile(
    r"n|no|nr|id|idx|index|row|unnamed 0|level 0|count(er)?|seq(uence)?|frame|epoch"
    r"|(sample|packet|package|frame|row|sequence)s? ?(index|number|num|no|nr|id|count(er)?)?"
)
OTHER_NAME = re.compile(r"(subject|patient|participant|session|trial|run)( ?(id|no|number))?|dt|delta ?t|interval")
NAME_WITH_UNIT = re.compile(r"(?P<name>.*?)\s*[(\[_ /]\s*(?P<unit>[^()\[\]_ /]+(?: V)??)\s*[)\]]?")
LEAST_JUDGED_ROWS = 21  # over fewer, a signal may rise all the way
EPOCH_S = (1e9, 4e9)  # seconds since 1970, in this century
SERIAL_DAYS = ((25_569, 73_050), (719_529, 767_011))  # 1970 to 2100, as Excel and MATLAB number them
DOT_NET_TICKS = (6.2e17, 6.7e17)


class Role(Enum):
    SIGNAL = auto()
    TIME = auto()
    COUNTER = auto()
    NONE = auto()


def _words_and_unit(grid: Grid, index: int) -> tuple[str, float | None]:
    """A column's name for matching, and the seconds in its unit if that is one of time."""
    words = re.findall(r"[^\W_]+", cell_of(grid.header, index).lower())
    if words and words[-1] in SECONDS_IN and (len(words) > 1 or words[0] not in ("h", "min", "us", "ns")):
        return " ".join(words[:-1]).removesuffix(" in") or "time", SECONDS_IN[words[-1]]
    return " ".join(words), SECONDS_IN.get(undressed(cell_of(grid.units, index)).lower())


def signal_column(grid: Grid, index: int, name: str) -> Column:
    """A unit in the name, as in `C3 (µV)`, goes before one in the row of units."""
    parts = NAME_WITH_UNIT.fullmatch(unicodedata.normalize("NFKC", name))
    if parts and parts["name"] and microvolts_per(parts["unit"].replace(" ", "")):
        return Column(index, parts["name"], parts["unit"].replace(" ", ""))
    return Column(index, name, undressed(cell_of(grid.units, index)))


def _first_filled(grid: Grid, index: int) -> str:
    filled = np.flatnonzero(np.isfinite(grid.values(index)))
    return grid.cells(index)[filled[0]] if len(filled) else ""


def holds_epoch_seconds(values: Array) -> bool:
    known = values[np.isfinite(values)]
    return bool(len(known)) and EPOCH_S[0] < known.min() and known.max() < EPOCH_S[1]


def _unit_of_serial_dates(values: Array) -> float | None:
    rows = np.flatnonzero(np.isfinite(values))
    first = values[rows[0]] if len(rows) else 0
    if DOT_NET_TICKS[0] < first < DOT_NET_TICKS[1]:
        return 1e-7
    could_be_days = any(low < first < high for low, high in SERIAL_DAYS)
    return DAY_S if could_be_days and 0 < rough_period(rows, np.clip(values[rows], 0, 1e6)) < 1e-6 else None


def time_column(grid: Grid, index: int, month_first: bool = False) -> TimeColumn:
    first_cell = _first_filled(grid, index)
    _, unit_s = _words_and_unit(grid, index)
    if is_moment(first_cell) or (unit_s is None and holds_epoch_seconds(grid.values(index))):
        unit_s = 1.0
    unit_s = unit_s or _unit_of_serial_dates(grid.values(index))
    name = cell_of(grid.header, index) or f"column {index + 1}"
    return TimeColumn(index, name, unit_s, first_cell, start_in([first_cell], month_first))


def rises(values: Array, most_falls: float = 0.25) -> bool:
    """Whether a column never falls, or is a straight line but for some jitter. EEG falls as often as it rises."""
    rows = np.flatnonzero(np.isfinite(values))
    known = np.clip(values[rows], -1e30, 1e30)
    changes = np.diff(known)
    if len(values) < LEAST_JUDGED_ROWS or np.count_nonzero(changes > 0) < 2:
        return False
    if not np.any(changes < 0):
        return True
    if len(known) < LEAST_JUDGED_ROWS or np.mean(changes < 0) > most_falls:
        return False
    # Most tenths of it must rise alike. A gap may lie in the others.
    span = max(1, len(known) // 10)
    slopes = (known[span:] - known[:-span]) / (rows[span:] - rows[:-span])
    lower, upper = np.quantile(slopes, [0.1, 0.6])
    return bool(0 < 0.7 * upper < lower)


def is_named_as_eeg(column: Column) -> bool:
    active, _ = electrodes_of(column.name)
    return bool(microvolts_per(column.unit)) or is_scalp(active)


def _role_by_name(grid: Grid, column: Column) -> Role | None:
    """A name that only hints at a time or a count must be borne out by the values."""
    values = grid.values(column.index)
    known = values[np.isfinite(values)]
    words, _ = _words_and_unit(grid, column.index)
    as_time = Role.TIME if len(known) else Role.NONE
    if TIME_NAME.fullmatch(words):
        return as_time
    if grid.width == 1 or is_named_as_eeg(column):
        return Role.SIGNAL
    if TIME_IN_NAME.search(words) and (len(set(known.tolist())) <= 2 or rises(values, most_falls=0.5)):
        return as_time
    if words and COUNTER_NAME.fullmatch(words):
        return Role.COUNTER if np.all(known % 1 == 0) else Role.TIME if rises(values) else Role.NONE
    return None


def _role_by_values(grid: Grid, column: Column) -> Role:
    values = grid.values(column.index)
    words, _ = _words_and_unit(grid, column.index)
    if is_counter(values):
        return Role.COUNTER
    if rises(values) or holds_epoch_seconds(values):
        return Role.TIME
    if grid.header and not words and len(values) < LEAST_JUDGED_ROWS:  # pandas gives its index no name
        return Role.NONE
    return Role.NONE if OTHER_NAME.fullmatch(words) or is_counter(-values) or rises(-values) else Role.SIGNAL


def _role(grid: Grid, column: Column) -> Role:
    first_cell = _first_filled(grid, column.index)
    if grid.holds_text(column.index) or not (column.name or first_cell):
        return Role.NONE
    if is_moment(first_cell):
        return Role.TIME
    return _role_by_name(grid, column) or _role_by_values(grid, column)


def _merit_as_time(grid: Grid, index: int) -> tuple[bool, bool, bool, int]:
    """Of several, one that moves is the best, then one that is named so, and then the finest."""
    values = grid.values(index)
    rows = np.flatnonzero(np.isfinite(values))
    words, _ = _words_and_unit(grid, index)
    is_named = bool(TIME_NAME.fullmatch(words) or TIME_IN_NAME.search(words)) or is_moment(_first_filled(grid, index))
    distinct = len(set(values[rows].tolist()))
    has_fractions = bool(np.any(values[rows] % 1))
    is_running = distinct > 1 and rough_period(rows, np.clip(values[rows], -1e30, 1e30)) > 0
    return is_running, is_named, has_fractions, distinct


def guess_layout(name: str, grid: Grid) -> Layout:
    by_role: dict[Role, list[Column]] = {role: [] for role in Role}
    for index in range(grid.width):
        column = signal_column(grid, index, cell_of(grid.header, index))
        by_role[_role(grid, column)].append(column)
    signals = [
        Column(each.index, each.name or f"ch{number}", each.unit or grid.stated_unit)
        for number, each in enumerate(by_role[Role.SIGNAL], 1)
    ]
    if not signals:
        raise InputError(f"{name}: no column holds a signal. Give a table with a column for each channel.")
    unread = [each for each in by_role[Role.NONE] if TIME_NAME.fullmatch(_words_and_unit(grid, each.index)[0])]
    if unread and not by_role[Role.TIME] and (cell := grid.cells(unread[0].index)[0]) and re.search(r"\d", cell):
        raise InputError(
            f"{name}: {unread[0].name} holds {cell[:40]!r}, which is no time that we can read. "
            "Save it in seconds or as ISO dates. If the recording has no gaps, delete that column and give --rate."
        )
    layout = Layout(grid, signals)
    if times := [column.index for column in by_role[Role.TIME]]:
        return replace(layout, time=time_column(grid, max(times, key=lambda index: _merit_as_time(grid, index))))
    counters = [column.index for column in by_role[Role.COUNTER]]
    return replace(layout, counter=max(counters, key=lambda index: len(set(grid.cells(index))), default=None))

"""The layouts that we know. A dialect says how its files are recognised, and which names its columns have."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..counters import is_counter
from ..labels import SCALP
from ..stamps import rough_period
from .columns import guess_layout, holds_epoch_seconds, rises, signal_column, time_column
from .grid import Cells, Grid
from .layout import Layout

# A Ganglion's, and then an ADS1299's at gains of 24, 12, 8, 6, 4, 2 and 1.
OPENBCI_RAILS_UV = (15686.0, 187500.0, 375000.0, 562500.0, 750000.0, 1125000.0, 2250000.0, 4500000.0)
OPENBCI_MIN_COLUMNS = 5  # the packet's number and four channels
# BrainFlow's files have no header. By the width of a row, the EEG channels that follow the packet's number.
BRAINFLOW_CHANNELS = {
    4: 1, 6: 2, 7: 4, 8: 4, 11: 8, 12: 8, 13: 8, 14: 8, 15: 4, 17: 8, 22: 16, 24: 8, 25: 8, 27: 23, 32: 16, 34: 24,
    35: 32, 36: 32, 38: 32, 62: 32, 70: 64, 94: 64, 131: 128,
}  # fmt: skip
MUSE_WIDTHS = (7, 8, 11)
MUSE_RATE_HZ = 256
MUSE_NAMES = ("TP9", "AF7", "AF8", "TP10")
UNICORN_NAMES = ("Fz", "C3", "Cz", "C4", "Pz", "PO7", "Oz", "PO8", *[""] * 7, "Sample Index", "", "Timestamp", "")
GALEA_NAMES = ("Sample Index", *[""] * 8, *(f"EXG Channel {k}" for k in range(16)), "", "", "Timestamp", "")
ELECTRODE = SCALP.pattern


@dataclass(frozen=True)
class Dialect:
    """Its patterns match a whole name, in any letter case."""

    names: Callable[[Grid], Cells | None]  # of the columns, or None for a file of another dialect
    signals: str
    time: str = ""
    counter: str = ""
    made_up: str = ""
    unit: str = "uV"  # where the preamble states none
    rails_uv: Sequence[float] = ()
    is_ragged: bool = False
    month_first: bool = False


def _header_if(pattern: str) -> Callable[[Grid], Cells | None]:
    """For a dialect that has a header, and this in it or above it."""
    return lambda grid: grid.header if grid.header and re.search(pattern, grid.preamble, re.I | re.M) else None


def _counts_packets(grid: Grid, column: int) -> bool:
    """A board that has no counter leaves zeros there."""
    return is_counter(grid.values(column)) or not grid.values(column).any()


def _is_from_muse(grid: Grid) -> bool:
    stamps_s = grid.values(grid.width - 2)
    rows = np.flatnonzero(np.isfinite(stamps_s))
    return grid.width in MUSE_WIDTHS and abs(rough_period(rows, stamps_s[rows]) * MUSE_RATE_HZ - 1) < 0.01


def _numbered(grid: Grid, channels: Cells, time_index: int | None) -> list[str]:
    names = ["Sample Index", *channels, *[""] * grid.width][: grid.width]
    if time_index is not None:
        names[time_index] = "Timestamp"
    return names


def _exg(count: int) -> list[str]:
    return [f"EXG Channel {channel}" for channel in range(count)]


def _brainflow_names(grid: Grid) -> Cells | None:
    """A row ends with the time since 1970 and a marker, in either order."""
    if grid.header or grid.width < min(BRAINFLOW_CHANNELS):
        return None
    times = [index for index in (grid.width - 2, grid.width - 1) if holds_epoch_seconds(grid.values(index))]
    if not times:
        return None
    for names in (UNICORN_NAMES, GALEA_NAMES):
        if grid.width == len(names) and _counts_packets(grid, names.index("Sample Index")):
            return names
    if grid.width not in BRAINFLOW_CHANNELS or not _counts_packets(grid, 0):
        return None
    return _numbered(grid, MUSE_NAMES if _is_from_muse(grid) else _exg(BRAINFLOW_CHANNELS[grid.width]), times[0])


def _openbci_channel_count(grid: Grid) -> int:
    """Its boards have 4, 8 or 16. A row is the sample index, the channels, then three or more other columns."""
    if stated := re.search(r"number of channels\W*(?P<count>\d{1,3})", grid.preamble, re.I):
        return int(stated["count"])
    if grid.width in (15, 24, 25):  # as BrainFlow lays them out
        return BRAINFLOW_CHANNELS[grid.width]
    if grid.width > 16:
        return 16
    return 8 if grid.width > 8 else 4


def _openbci_names(grid: Grid) -> Cells | None:
    """Old files have no header, and those from the SD card no preamble either."""
    if any(re.match(r"exg|eeg", name, re.I) for name in grid.header):
        return grid.header if re.search("openbci|exg channel", grid.preamble, re.I) else None
    counts = grid.values(0)
    looks_like_it = grid.width >= OPENBCI_MIN_COLUMNS and is_counter(counts) and np.nanmax(counts) < 256
    if not ("openbci" in grid.preamble.lower() or (looks_like_it and not grid.header)):
        return None
    if grid.header and not re.search("sample ?index", grid.preamble, re.I):
        return None  # a table of somebody's own, whose title names the board
    count = _openbci_channel_count(grid)
    times = [index for index in range(count + 1, grid.width) if rises(grid.values(index))]
    return _numbered(grid, _exg(count), times[-1] if times else None)


def _emotiv_names(grid: Grid) -> Cells | None:
    """The older programs list them in the first line, after `labels:`."""
    if listed := re.search(r"\blabels:\s*(?P<names>[^,;\n]*counter[^,;\n]*)", grid.preamble, re.I):
        return listed["names"].split()
    return _header_if(r"\bEEG\.Counter\b|\bCOUNTER\W+INTERPOLATED\b")(grid)


DIALECTS = (
    Dialect(
        _brainflow_names,
        signals=rf"EXG Channel \d+|{ELECTRODE}",
        time="Timestamp",
        counter="Sample Index",
        rails_uv=OPENBCI_RAILS_UV,
    ),
    Dialect(
        _emotiv_names,
        signals=rf"(EEG\.)?{ELECTRODE}",
        time="Timestamp",
        counter=r"(EEG\.)?Counter",
        made_up=r"(EEG\.)?Interpolated",
    ),
    Dialect(
        _openbci_names,
        signals=r"(EXG|EEG).*",
        time="Timestamp",
        counter="Sample ?Index",
        rails_uv=OPENBCI_RAILS_UV,
        is_ragged=True,
    ),
    Dialect(_header_if(r"\bRAW_TP9\b"), signals=r"RAW_\w+", time="TimeStamp"),  # Mind Monitor
    Dialect(_header_if(r"^\W*timestamps\W+TP9\W+AF7\W+AF8\W+TP10\b"), signals=ELECTRODE, time="timestamps"),  # muse-lsl
    Dialect(  # OpenViBE
        _header_if(r"^\W*Time:[\d.]+Hz\W+Epoch\b"),
        signals=r"(?!Time:|Epoch$|Event (Id|Date|Duration)$).+",
        time="Time:.*",
        unit="",
    ),
    Dialect(  # Natus
        _header_if(r"\bDate\.Time\W+EventByte\b"),
        signals=r"(?!Date\.Time$|EventByte$|Stamp$|TRIG(GER)?$|PHOTIC$).+",
        time=r"Date\.Time",
        unit="",
        month_first=True,
    ),
)


def _layout_in(dialect: Dialect, grid: Grid, names: Cells) -> Layout:
    def matching(pattern: str) -> list[int]:
        return [k for k, name in enumerate(names[: grid.width]) if pattern and re.fullmatch(pattern, name, re.I)]

    in_use = [index for index in matching(dialect.signals) if set(grid.cells(index)) != {"SHORT"}]
    columns = [signal_column(grid, index, names[index]) for index in in_use if not grid.holds_text(index)]
    unit = grid.stated_unit or dialect.unit
    times = [index for index in matching(dialect.time) if np.isfinite(grid.values(index)).any()]
    return Layout(
        grid,
        signals=[replace(column, unit=column.unit or unit) for column in columns],
        time=time_column(grid, times[0], dialect.month_first) if times else None,
        counter=next(iter(matching(dialect.counter)), None),
        made_up=next(iter(matching(dialect.made_up)), None),
        rails_uv=dialect.rails_uv,
        is_ragged=dialect.is_ragged,
    )


def find_layout(name: str, grid: Grid) -> Layout:
    """That of the first dialect that fits, and failing all of them a guess. `name` is for messages."""
    for dialect in DIALECTS:
        names = dialect.names(grid)
        if names and (layout := _layout_in(dialect, grid, names)).signals:
            return layout
    return guess_layout(name, grid)

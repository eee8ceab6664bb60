"""CSV, TSV and OpenBCI text files. They are parsed once, in chunks, into a temporary binary file."""

import tempfile
import weakref
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import chain, islice
from pathlib import Path

import numpy as np

from ..errors import InputError
from ..kernels.graph import Array
from .cells import is_comment, number_or_time, split
from .electrodes import is_eeg
from .layout import Layout, find_layout
from .lines import NumberedLine, text_lines
from .recording import NO_LIMIT_UV, Recording, Signal, given_rate, without_gaps
from .timing import Clock, PacketCounter
from .units import given_scale, microvolts_per

LAYOUT_LINES = 300  # the layout is found from so many
CHUNK_CELLS = 1 << 17
MIN_CHUNK_LINES = 2048
MAX_MAGNITUDE = 1e30  # within float32
VALUE_BYTES = 4  # in the temporary file, which holds rows of float32
OPENBCI_RAIL_UV = 187499.0

# The usual SD over a second that leaves no doubt of the unit. Between these ranges we ask.
PLAUSIBLE_SD = {"V": (1e-8, 3e-4), "mV": (2e-3, 0.1), "uV": (0.5, 1000.0)}
UNIT_EXCERPTS = 16  # spread over the recording
UNIT_EXCERPT_S = 4
UNKNOWN_UNIT = "no unit is stated, and the size of its values leaves it open. Give --units V, mV or uV."


def plausible_unit(samples: Array, rate_hz: float) -> str:
    """From a row for each sample, or "" if their size leaves it open."""
    rows, columns = samples.shape
    per_second = min(rows, round(rate_hz))
    by_second = samples[: rows // per_second * per_second].reshape(-1, per_second, columns).astype(float)
    with np.errstate(invalid="ignore"):
        sds = by_second.std(axis=1)
    moving = sds[sds > 0]  # neither flat nor missing
    usual_sd = np.median(moving) if moving.size else 0
    for unit, (low, high) in PLAUSIBLE_SD.items():
        if low <= usual_sd <= high:
            return unit
    return ""


def _parse_quickly(lines: list[str], layout: Layout, columns: Sequence[int]) -> Array | None:
    """With NumPy's parser. None unless every line is a full row of plain numbers."""
    separator = layout.separator
    if separator != " " and not all(line.count(separator) == layout.width - 1 for line in lines):
        return None
    if separator != ",":
        lines = [line.replace(",", ".") for line in lines]
    delimiter = None if separator == " " else separator
    try:
        return np.loadtxt(lines, delimiter=delimiter, usecols=columns, ndmin=2, comments=None)
    except ValueError:
        return None


class TextRecording(Recording):
    """`rate_hz` and `units` override those that the file states. Each row is a record."""

    def __init__(self, path: Path, rate_hz: float | None = None, units: str | None = None) -> None:
        self.path = path
        self.notes = []
        lines = text_lines(path)
        first_lines = list(islice(lines, LAYOUT_LINES))
        layout = find_layout(path, [line for _, line in first_lines])
        stated_hz = rate_hz or layout.stated_rate_hz
        if layout.time is None and not stated_hz:
            raise InputError(f"{path}: no sampling rate, and no time column to take it from. Give --rate.")

        is_openbci = layout.packet_column is not None
        clock = PacketCounter(path) if is_openbci else Clock(path)
        self._signal_count = len(layout.signals)
        self._row_count = 0
        self._store = tempfile.TemporaryFile()  # noqa: SIM115 (it lives as long as the recording)
        weakref.finalize(self, self._store.close)
        self._load(chain(first_lines[layout.first_row :], lines), layout, clock)

        exact_hz = clock.rate_hz(layout.time.unit.lower(), stated_hz) if layout.time else given_rate(stated_hz or 0)
        has_clock = layout.clock_column is not None
        stretches = clock.stretches(exact_hz) if has_clock else without_gaps(self._row_count)
        # The signals come after this has refused an empty recording, since their unit may be judged from the samples.
        super().__init__(str(path), [], record_s=1 / exact_hz, stretches=stretches, notes=self.notes)

        rail_uv = OPENBCI_RAIL_UV if is_openbci else NO_LIMIT_UV
        self.signals = [
            Signal(column.name, exact_hz, unit, "" if unit else UNKNOWN_UNIT, -rail_uv, rail_uv)
            for column, unit in zip(layout.signals, self._units(layout, units, exact_hz), strict=True)
        ]
        self._scales = [np.float32(microvolts_per(signal.unit) or 1) for signal in self.signals]

    def _load(self, lines: Iterator[NumberedLine], layout: Layout, clock: Clock) -> None:
        """Put the signals' columns in the temporary file, and show the clock its own."""
        columns = [column.index for column in layout.signals]
        if layout.clock_column is not None:
            columns.append(layout.clock_column)
        chunk_lines = max(MIN_CHUNK_LINES, CHUNK_CELLS // layout.width)
        while chunk := list(islice(lines, chunk_lines)):
            values = _parse_quickly([line for _, line in chunk], layout, columns)
            if values is None:
                values, line_numbers = self._parse_carefully(chunk, layout, columns)
            else:
                line_numbers = [line_number for line_number, _ in chunk]
            samples = np.clip(values[:, : self._signal_count], -MAX_MAGNITUDE, MAX_MAGNITUDE)
            self._store.write(samples.astype(np.float32).tobytes())
            self._row_count += len(values)
            if layout.clock_column is not None and len(values):
                clock.follow(values[:, -1], line_numbers)

    def _parse_carefully(
        self, chunk: Sequence[NumberedLine], layout: Layout, columns: Sequence[int]
    ) -> tuple[Array, list[int]]:
        """The rows, and the line of each. It reads more forms than NumPy, and names the line that is wrong."""
        rows = []
        line_numbers = []
        last_line_number, _ = chunk[-1]
        for line_number, line in chunk:
            cells = split(line, layout.separator)
            if is_comment(line) or cells == layout.header:
                continue
            is_short = len(cells) <= max(columns)
            if is_short and line_number == last_line_number:
                self.notes.append(f"Line {line_number} is cut short and is left out.")
                continue
            where = f"{self.path}, line {line_number}"
            if is_short or any(cells[layout.width :]):
                raise InputError(f"{where}: {len(cells)} cells where the others have {layout.width}. Correct the line.")
            try:
                rows.append([number_or_time(cells[column]) for column in columns])
            except ValueError as error:
                raise InputError(f"{where}: {str(error)[:80]}. Correct the cell, or leave it empty.") from None
            line_numbers.append(line_number)
        return np.array(rows, float).reshape(-1, len(columns)), line_numbers

    def _units(self, layout: Layout, given: str | None, rate_hz: Fraction) -> list[str]:
        """For each signal: the user's unit, or the file's, or what the size of the values says, or ""."""
        if given:
            given_scale(given)  # refuses what is no unit
            return [given] * self._signal_count
        stated = [column.unit if microvolts_per(column.unit) else "" for column in layout.signals]
        unstated = [index for index, unit in enumerate(stated) if not unit]
        if not unstated:
            return stated
        eeg = [index for index in unstated if is_eeg(layout.signals[index].name)]
        judged = plausible_unit(self._excerpts(eeg or unstated, float(rate_hz)), float(rate_hz))
        if judged and eeg:
            self.notes.append(f"No unit is stated; the size of the values says {judged}. --units overrides that.")
        return [unit or judged for unit in stated]

    def _excerpts(self, indices: list[int], rate_hz: float) -> Array:
        """A few seconds of those signals from all over the recording, joined, with a row for each sample."""
        count = min(self._row_count, round(UNIT_EXCERPT_S * rate_hz))
        firsts = np.unique(np.linspace(0, self._row_count - count, UNIT_EXCERPTS).astype(int))
        return np.concatenate([self._rows(first, count)[:, indices] for first in firsts])

    def _rows(self, first: int, count: int) -> Array:
        row_bytes = VALUE_BYTES * self._signal_count
        self._store.seek(first * row_bytes)
        return np.frombuffer(self._store.read(count * row_bytes), np.float32).reshape(count, self._signal_count)

    def _records(self, indices: Sequence[int], first: int, count: int) -> list[Array]:
        rows = self._rows(first, count)
        return [rows[:, index] * self._scales[index] for index in indices]

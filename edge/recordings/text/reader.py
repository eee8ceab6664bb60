"""A text recording. It is parsed once, in blocks, into a temporary binary file."""

import tempfile
import weakref
from collections.abc import Iterator, Sequence
from fractions import Fraction
from pathlib import Path

import numpy as np

from ...files import writing_to
from ...kernels.graph import Array
from ..labels import may_be_eeg
from ..lines import LineBlock, NumberedLine, line_blocks, text_lines
from ..recording import MIN_RATE_HZ, NO_LIMIT_UV, Recording, Signal, told_apart
from ..units import given_scale, microvolts_per
from .clock import Clock
from .dialects import find_layout
from .grid import find_grid
from .layout import Layout
from .rows import RowParser
from .values import start_in

# The layout is found from so many lines, or from fewer if they are long.
MOST_LAYOUT_LINES = 1200
LEAST_LAYOUT_LINES = 200
LAYOUT_CHARACTERS = 1 << 17
MAX_MAGNITUDE = 1e30  # within float32
VALUE_BYTES = 4  # in the temporary file, which holds rows of float32
RAIL_MARGIN_UV = 1
LEAST_EMPTY_ROWS_AT_END = MIN_RATE_HZ  # fewer are a spreadsheet's, and no samples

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
    sds = np.ma.masked_invalid(by_second).std(axis=1).filled(0)
    moving = sds[sds > 0]  # neither flat nor missing
    usual_sd = np.median(moving) if moving.size else 0
    for unit, (low, high) in PLAUSIBLE_SD.items():
        if low <= usual_sd <= high:
            return unit
    return ""


def _first_lines(path: Path) -> list[NumberedLine]:
    lines = []
    characters = 0
    for number, line in text_lines(path):
        lines.append((number, line))
        characters += len(line)
        if len(lines) >= (LEAST_LAYOUT_LINES if characters > LAYOUT_CHARACTERS else MOST_LAYOUT_LINES):
            break
    return lines


def layout_of(path: Path) -> tuple[Layout, int]:
    """And the number of the first line after the preamble."""
    lines = _first_lines(path)
    grid = find_grid(str(path), [line for _, line in lines])
    last_of_preamble, _ = lines[grid.first_row - 1] if grid.first_row else (0, "")
    return find_layout(str(path), grid), last_of_preamble + 1


def _blocks_from(path: Path, first_number: int) -> Iterator[LineBlock]:
    for block in line_blocks(path):
        skipped = max(0, first_number - block.first_number)
        yield LineBlock(block.first_number + skipped, block.lines[skipped:])


def _rail_uv(rails_uv: Sequence[float], peak_uv: float) -> float:
    """A file does not state its gain. It is at most the highest at which these samples can have been taken."""
    return next((rail - RAIL_MARGIN_UV for rail in rails_uv if peak_uv <= rail + RAIL_MARGIN_UV), NO_LIMIT_UV)


class TextRecording(Recording):
    """`rate_hz` and `units` override those that the file states. Each row is a record."""

    def __init__(self, path: Path, rate_hz: float | None = None, units: str | None = None) -> None:
        self.notes = []
        layout, first_number = layout_of(path)
        clock = Clock(str(path), layout, rate_hz or layout.grid.stated_rate_hz(str(path)))
        self._signal_count = len(layout.signals)
        self._peaks = np.zeros(self._signal_count)
        self._store = tempfile.TemporaryFile()  # noqa: SIM115 (it lives as long as the recording)
        weakref.finalize(self, self._store.close)
        with writing_to(tempfile.gettempdir()):
            self._row_count = self._load(str(path), _blocks_from(path, first_number), layout, clock)
        exact_hz, stretches = clock.finish(self._row_count)
        notes = [*self.notes, *clock.notes]
        start = (layout.time.start if layout.time else None) or start_in(layout.grid.body[0])
        # The signals come after this has refused an empty recording, since their unit may be judged from the samples.
        super().__init__(str(path), [], record_s=1 / exact_hz, stretches=stretches, notes=notes, path=path, start=start)

        own_units = self._units(layout, units, exact_hz)
        self._scales = [np.float32(microvolts_per(unit) or 1) for unit in own_units]
        rails_uv = [_rail_uv(layout.rails_uv, peak_uv) for peak_uv in self._peaks * self._scales]
        self.signals = told_apart(
            [
                Signal(column.name, exact_hz, unit, "" if unit else UNKNOWN_UNIT, -rail_uv, rail_uv)
                for column, unit, rail_uv in zip(layout.signals, own_units, rails_uv, strict=True)
            ]
        )

    def _load(self, name: str, blocks: Iterator[LineBlock], layout: Layout, clock: Clock) -> int:
        """Put the signals in the temporary file, and show the rows to the clock. Returns how many there are."""
        parser = RowParser(name, layout)
        empty_at_end = 0
        for block in blocks:
            rows = parser.parse(block)
            samples = np.clip(rows.samples, -MAX_MAGNITUDE, MAX_MAGNITUDE).astype(np.float32)
            self._store.write(samples.tobytes())
            clock.follow(rows)
            if layout.rails_uv:
                self._peaks = np.fmax(self._peaks, np.fmax.reduce(np.abs(samples), initial=0))
            if parser.empty_rows:
                filled = np.flatnonzero(~np.isnan(samples).all(axis=1))
                empty_at_end = len(samples) - 1 - int(filled[-1]) if len(filled) else empty_at_end + len(samples)
        dropped = min(empty_at_end, parser.empty_rows) if empty_at_end < LEAST_EMPTY_ROWS_AT_END else 0
        if parser.cut_line:
            self.notes.append("The last line is cut short and is left out.")
        if parser.markers:
            self.notes.append(f"{parser.markers} rows hold a marker and no sample, and are left out.")
        if parser.empty_rows > dropped:
            self.notes.append(f"{parser.empty_rows - dropped} empty rows are taken as missing samples.")
        return clock.row_count - dropped

    def _units(self, layout: Layout, given: str | None, rate_hz: Fraction) -> list[str]:
        """For each signal: the user's unit, or the file's, or what the size of the values says, or ""."""
        if given:
            given_scale(given)  # refuses what is no unit
            return [given] * self._signal_count
        stated = [column.unit if microvolts_per(column.unit) else "" for column in layout.signals]
        unstated = [index for index, unit in enumerate(stated) if not unit]
        if not unstated:
            return stated
        eeg = [index for index in unstated if may_be_eeg(layout.signals[index].name)]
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

    def stored_records(self, indices: Sequence[int], first: int, count: int) -> list[Array]:
        rows = self._rows(first, count)
        return [rows[:, index] * self._scales[index] for index in indices]

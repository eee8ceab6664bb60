"""CSV, TSV and OpenBCI text files. They are parsed once, in chunks, into a temporary binary file."""

import tempfile
import weakref
from collections.abc import Sequence
from itertools import chain, islice
from pathlib import Path

import numpy as np

from ..errors import InputError
from ..kernels.graph import Array
from .electrodes import is_eeg
from .layout import OPENBCI_RAIL_UV, Layout, find_layout, seconds
from .recording import Recording, Signal, Stretch, given_rate, given_scale, microvolts_per
from .tables import is_comment, split, text_lines
from .timing import Clock, PacketCounter

CHUNK_CELLS = 1 << 17
# The usual SD over a second that leaves no doubt of the unit. Between these ranges we ask.
PLAUSIBLE_SD = {"V": (1e-8, 3e-4), "mV": (2e-3, 0.1), "uV": (0.5, 1000.0)}


def plausible_unit(samples: Array, rate_hz: float) -> str:
    """From rows of samples, or "" if their size leaves it open."""
    n = min(len(samples), round(rate_hz))
    seconds_ = samples[: len(samples) // n * n].reshape(-1, n, samples.shape[1]).astype(float)
    with np.errstate(invalid="ignore"):
        spread = seconds_.std(axis=1)
    usual = np.median(spread[spread > 0]) if np.any(spread > 0) else 0
    return next((unit for unit, (low, high) in PLAUSIBLE_SD.items() if low <= usual <= high), "")


class TextRecording(Recording):
    def __init__(self, path: Path, rate_hz: float | None = None, units: str | None = None) -> None:
        self.path, self.notes = path, []
        lines = text_lines(path)
        start = list(islice(lines, 300))
        layout = find_layout(path, [line for _, line in start])
        stated_hz = rate_hz or layout.stated_rate_hz
        if layout.time_column is None and not stated_hz:
            raise InputError(f"{path}: no sampling rate, and no time column to take it from. Give --rate.")
        clock = Clock(path) if layout.packet_column is None else PacketCounter(path)
        timed = [column for column in (layout.time_column, layout.packet_column) if column is not None]
        self._width, self._store, rows = len(layout.signal_columns), tempfile.TemporaryFile(), 0  # noqa: SIM115
        weakref.finalize(self, self._store.close)
        body = chain(start[layout.first_row :], lines)
        while chunk := list(islice(body, max(2048, CHUNK_CELLS // layout.width))):
            values, numbers = self._parse(chunk, layout, [*layout.signal_columns, *timed])
            self._store.write(np.clip(values[:, : self._width], -1e30, 1e30).astype(np.float32).tobytes())
            rows += len(values)
            if timed and len(values):
                clock.follow(values[:, -1], numbers)
        rate = given_rate(stated_hz or 0) if layout.time_column is None else clock.rate_hz(layout.time_unit, stated_hz)
        stretches = clock.stretches(rate) if timed else [Stretch(0 / rate, 0, rows)]
        super().__init__(str(path), [], 1 / rate, stretches, self.notes)
        spelt = self._units(layout, units, rows, float(rate))
        self._scales = [np.float32(microvolts_per(unit) or 1) for unit in spelt]
        rail_uv = 1e9 if layout.packet_column is None else OPENBCI_RAIL_UV
        doubt = "no unit is stated, and the size of its values leaves it open. Give --units V, mV or uV."
        self.signals = [
            Signal(label, rate, unit, "" if unit else doubt, -rail_uv, rail_uv)
            for label, unit in zip(layout.labels, spelt, strict=True)
        ]

    def _units(self, layout: Layout, given: str | None, rows: int, rate_hz: float) -> list[str]:
        if given:
            given_scale(given)
            return [given] * self._width
        stated = [unit if microvolts_per(unit) else "" for unit in layout.units]
        unstated = [k for k, unit in enumerate(stated) if not unit]
        eeg = [k for k in unstated if is_eeg(layout.labels[k])]
        if not unstated:
            return stated
        count = min(rows, round(4 * rate_hz))
        places = np.unique(np.linspace(0, rows - count, 16).astype(int))
        unit = plausible_unit(np.concatenate([self._rows(at, count)[:, eeg or unstated] for at in places]), rate_hz)
        if unit and eeg:
            self.notes.append(f"No unit is stated; the size of the values says {unit}. --units overrides that.")
        return [own or unit for own in stated]

    def _parse(self, chunk: list[tuple[int, str]], layout: Layout, columns: list[int]) -> tuple[Array, list[int]]:
        separator, lines = layout.separator, [line for _, line in chunk]
        if separator == " " or all(line.count(separator) == layout.width - 1 for line in lines):
            dotted = lines if separator == "," else [line.replace(",", ".") for line in lines]
            try:
                delimiter = None if separator == " " else separator
                values = np.loadtxt(dotted, delimiter=delimiter, usecols=columns, ndmin=2, comments=None)
                return values, [at for at, _ in chunk]
            except ValueError:
                pass  # the slow way reads more forms, and names the line that is wrong
        rows, numbers = [], []
        for at, line in chunk:
            cells = split(line, separator)
            if is_comment(line) or cells == layout.header:
                continue
            if len(cells) <= max(columns) and at == chunk[-1][0]:
                self.notes.append(f"Line {at} is cut short and is left out.")
                continue
            where = f"{self.path}, line {at}"
            if len(cells) <= max(columns) or any(cells[layout.width :]):
                raise InputError(f"{where}: {len(cells)} cells where the others have {layout.width}. Correct the line.")
            try:
                rows.append([seconds(cells[column]) for column in columns])
            except ValueError as error:
                raise InputError(f"{where}: {str(error)[:80]}. Correct the cell, or leave it empty.") from None
            numbers.append(at)
        return np.array(rows, float).reshape(-1, len(columns)), numbers

    def _rows(self, first: int, count: int) -> Array:
        self._store.seek(4 * first * self._width)
        return np.frombuffer(self._store.read(4 * count * self._width), np.float32).reshape(count, self._width)

    def _records(self, indices: Sequence[int], first: int, count: int) -> list[Array]:
        rows = self._rows(first, count)
        return [rows[:, index] * self._scales[index] for index in indices]

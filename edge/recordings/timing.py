"""The rate and the gaps of a text recording, from its time stamps or its packet counter.

An *increment* is how much that column rises from one row to the next, in whatever unit it has.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path

import numpy as np

from ..errors import InputError
from ..kernels.graph import Array
from .layout import OPENBCI_PACKET_CYCLE
from .recording import MAX_RATE_HZ, MIN_RATE_HZ, Stretch, given_rate

GAP_INCREMENTS = 1.5  # an increment of more than so many usual ones is a gap
RATE_TOLERANCE = 0.02  # by this share the times may differ from a stated rate
MAX_GAP_SAMPLES = 1e15  # keeps an absurd time finite, until the recording is refused as too long
GANGLION_LAST_PACKETS = (100, 199, 200)  # a Ganglion's counter wraps after one of these


@dataclass(frozen=True)
class Jump:
    row: int  # the first after the gap
    increment: float


class Clock:
    """Follows a column, a chunk of rows at a time, and keeps only where it jumps."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._rows = 0
        self._last_value = np.empty(0)  # of the chunk before; empty at the start
        self._jumps: list[Jump] = []
        self._usual_increment = 0.0  # learnt from the first chunk in which the column moves
        self._span = 0.0  # the sum of the increments that are no jumps

    def _increments(self, values: Array) -> Array:
        return np.diff(values, prepend=self._last_value)

    def _usual_of(self, increments: Array) -> float:
        """Nearly the largest, since stamps may be rounded or come in bunches."""
        return float(np.quantile(increments, 0.99, method="lower")) or float(increments.max())

    def follow(self, values: Array, line_numbers: Sequence[int]) -> None:
        increments = self._increments(values)
        skipped = len(values) - len(increments)  # the file's first row has no increment
        wrong = np.flatnonzero(~np.isfinite(increments) | (increments < 0))
        if wrong.size:
            line = line_numbers[skipped + wrong[0]]
            raise InputError(
                f"{self._path}, line {line}: the time is missing or runs backwards. Sort or split the file."
            )
        if increments.size:
            self._usual_increment = self._usual_increment or self._usual_of(increments)
            is_jump = increments > GAP_INCREMENTS * self._usual_increment
            for index in np.flatnonzero(is_jump).tolist():
                self._jumps.append(Jump(self._rows + skipped + index, float(increments[index])))
            self._span += float(increments[~is_jump].sum())
        self._rows += len(values)
        self._last_value = values[-1:]

    @property
    def _mean_increment(self) -> float:
        return self._span / max(1, self._rows - 1 - len(self._jumps))

    def rate_hz(self, unit: str, stated_hz: float | None) -> Fraction:
        """The stated rate if the times bear it out, or else theirs. `unit` is the column's, and may be empty."""
        increment = self._mean_increment
        counts_rows = increment == 1 and unit != "ms"
        if counts_rows or increment == 0:
            if not stated_hz:
                raise InputError(f"{self._path}: no sampling rate, and its time column does not tell one. Give --rate.")
            return given_rate(stated_hz)
        is_in_ms = unit == "ms" or (not unit and 1 / increment < 5)  # no EEG is sampled below 5 Hz
        found_hz = (1000 if is_in_ms else 1) / increment
        if stated_hz:
            if abs(found_hz / stated_hz - 1) > RATE_TOLERANCE:
                raise InputError(
                    f"{self._path}: its times say {found_hz:.5g} Hz, but {stated_hz:g} Hz is stated. "
                    "Correct one of the two."
                )
            return given_rate(stated_hz)
        if not MIN_RATE_HZ * 0.99 <= found_hz <= MAX_RATE_HZ:
            raise InputError(f"{self._path}: its times say {found_hz:.5g} Hz. Give {MIN_RATE_HZ} to {MAX_RATE_HZ} Hz.")
        # Rounded stamps put the span off by up to one increment. A whole rate within that doubt is the one meant.
        doubt = max(1e-5, min(0.01, self._usual_increment / self._span))
        is_whole = abs(round(found_hz) / found_hz - 1) <= doubt
        return given_rate(round(found_hz) if is_whole else round(found_hz, 2))

    def stretches(self, rate_hz: Fraction) -> list[Stretch]:
        """The rows between the jumps, each placed after all the samples that are missing before it."""
        stretches = []
        first_row = 0
        missing = 0
        for jump in self._jumps:
            stretches.append(Stretch((first_row + missing) / rate_hz, first_row, jump.row - first_row))
            samples = min(jump.increment / (self._mean_increment or 1), MAX_GAP_SAMPLES)
            missing += max(0, round(samples) - 1)
            first_row = jump.row
        stretches.append(Stretch((first_row + missing) / rate_hz, first_row, self._rows - first_row))
        return stretches


class PacketCounter(Clock):
    """OpenBCI's sample index, which wraps. Its time stamps come in bunches and say nothing of a lost packet."""

    _cycle: int | None = None  # learnt when it first wraps

    def _increments(self, values: Array) -> Array:
        if self._cycle is None:
            before_wraps = values[:-1][np.diff(values) < 0]
            if before_wraps.size:
                last = before_wraps.max()
                self._cycle = int(last) + 1 if last in GANGLION_LAST_PACKETS else OPENBCI_PACKET_CYCLE
        return super()._increments(values) % (self._cycle or OPENBCI_PACKET_CYCLE)

    def _usual_of(self, increments: Array) -> float:
        return max(1.0, float(np.median(increments)))

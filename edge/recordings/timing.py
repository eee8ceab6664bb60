"""The rate and the gaps of a text recording, from its time stamps or its packet counter."""

from fractions import Fraction
from pathlib import Path

import numpy as np

from ..errors import InputError
from ..kernels.graph import Array
from .recording import MAX_RATE_HZ, MIN_RATE_HZ, Stretch, given_rate


class Clock:
    """Follows a column, a chunk of rows at a time, and keeps only where it jumps."""

    def __init__(self, path: Path) -> None:
        self.path, self.rows = path, 0
        self._last = np.empty(0)
        self._jumps: list[tuple[int, float]] = []  # row, and the step that leads to it
        self._usual = self._span = 0.0

    def _steps(self, values: Array) -> Array:
        return np.diff(values, prepend=self._last)

    def _gap_above(self) -> float:
        return 1.5 * self._usual

    def _learn(self, steps: Array) -> float:
        return float(np.quantile(steps, 0.99, method="lower")) or float(steps.max())  # stamps may be rounded or bunched

    def follow(self, values: Array, lines: list[int]) -> None:
        steps = self._steps(values)
        if (wrong := np.flatnonzero(~((steps >= 0) & (steps < np.inf)))).size:
            line = lines[wrong[0] + len(values) - len(steps)]
            raise InputError(
                f"{self.path}, line {line}: the time is missing or runs backwards. Sort or split the file."
            )
        if steps.size:
            self._usual = self._usual or self._learn(steps)
            first_row = self.rows + len(values) - len(steps)
            self._jumps += [(first_row + int(k), float(steps[k])) for k in np.flatnonzero(steps > self._gap_above())]
            self._span += float(steps[steps <= self._gap_above()].sum())
        self.rows, self._last = self.rows + len(values), values[-1:]

    @property
    def step(self) -> float:
        return self._span / max(1, self.rows - 1 - len(self._jumps))

    def rate_hz(self, unit: str, stated_hz: float | None) -> Fraction:
        counts_rows = self.step == 1 and unit != "ms"
        if counts_rows or not self.step:
            if not stated_hz:
                raise InputError(f"{self.path}: no sampling rate, and its time column does not tell one. Give --rate.")
            return given_rate(stated_hz)
        in_ms = unit == "ms" or (not unit and 1 / self.step < 5)
        found_hz = (1000 if in_ms else 1) / self.step
        doubt = max(1e-5, min(0.01, self._usual / self._span))
        if stated_hz and abs(found_hz / stated_hz - 1) > 0.02:
            raise InputError(
                f"{self.path}: its times say {found_hz:.5g} Hz, but {stated_hz:g} Hz is stated. Correct one of the two."
            )
        if not stated_hz and not MIN_RATE_HZ * 0.99 <= found_hz <= MAX_RATE_HZ:
            raise InputError(f"{self.path}: its times say {found_hz:.5g} Hz. Give {MIN_RATE_HZ} to {MAX_RATE_HZ} Hz.")
        whole = abs(round(found_hz) / found_hz - 1) <= doubt
        return given_rate(stated_hz or (round(found_hz) if whole else round(found_hz, 2)))

    def stretches(self, rate_hz: Fraction) -> list[Stretch]:
        found, first, missing = [], 0, 0
        for row, step in [*self._jumps, (self.rows, self.step)]:
            found.append(Stretch((first + missing) / rate_hz, first, row - first))
            first, missing = row, missing + max(0, round(min(step / (self.step or 1), 1e15)) - 1)
        return found


class PacketCounter(Clock):
    """OpenBCI's sample index, which wraps. Its time stamps come in bunches and say nothing of a lost packet."""

    _cycle = 0

    def _steps(self, values: Array) -> Array:
        steps = super()._steps(values)
        if not self._cycle and (wraps := values[:-1][np.diff(values) < 0]).size:
            self._cycle = int(wraps.max()) + 1 if wraps.max() in (100, 199, 200) else 256  # a Ganglion wraps sooner
        return steps % (self._cycle or 256)

    def _learn(self, steps: Array) -> float:
        return max(1.0, float(np.median(steps)))

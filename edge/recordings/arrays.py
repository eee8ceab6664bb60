"""A recording that is already in Python, as an array with a row for each signal."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError
from ..kernels.graph import Array
from .recording import MAX_SIGNALS, Recording, Signal, given_rate, without_gaps
from .units import given_scale


def _as_rows(x: ArrayLike) -> Array:
    """Rows that are masked arrays keep their masks."""
    try:
        has_masks = isinstance(x, list | tuple) and len(x) <= MAX_SIGNALS and any(hasattr(row, "mask") for row in x)
        return np.atleast_2d(np.ma.array(x) if has_masks else x)
    except ValueError as error:
        raise InputError("array: its rows differ in length. Give a row for each channel, all equally long.") from error


class ArrayRecording(Recording):
    def __init__(self, x: ArrayLike, rate_hz: float | None, units: str | None, labels: Sequence[str] | None) -> None:
        unit = units or "uV"
        self._rows = _as_rows(x)
        self._scale = given_scale(unit)
        is_real = self._rows.dtype.kind in "fiu"  # float, signed or unsigned
        if self._rows.ndim != 2 or not is_real or len(self._rows) > MAX_SIGNALS:
            raise InputError(f"array of shape {self._rows.shape}: give real numbers, with a row for each channel.")
        if not rate_hz:
            raise InputError("array: no sampling rate. Give rate_hz.")
        rows, samples = self._rows.shape
        labels = labels or [f"ch{row + 1}" for row in range(rows)]
        if len(labels) != rows:
            raise InputError(f"array: {len(labels)} labels for {rows} rows. Give one for each.")
        exact_hz = given_rate(rate_hz)
        signals = [Signal(str(label), exact_hz, unit) for label in labels]
        super().__init__("array", signals, record_s=1 / exact_hz, stretches=without_gaps(samples))

    def stored_records(self, indices: Sequence[int], first: int, count: int) -> list[Array]:
        rows = [self._rows[index, first : first + count] * np.float64(self._scale) for index in indices]
        return [row.filled(np.nan) if hasattr(row, "filled") else row for row in rows]

"""Recordings that are already in Python: NumPy arrays and MNE's Raw objects."""

from collections.abc import Sequence
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError
from ..kernels.graph import Array
from .recording import MAX_SIGNALS, Recording, Signal, Stretch, given_rate, given_scale


class ArrayRecording(Recording):
    def __init__(self, x: ArrayLike, rate_hz: float | None, units: str | None, labels: Sequence[str] | None) -> None:
        self._rows, self._scale = np.atleast_2d(x), given_scale(units or "uV")
        if self._rows.ndim != 2 or self._rows.dtype.kind not in "fiu" or len(self._rows) > MAX_SIGNALS:
            raise InputError(f"array of shape {self._rows.shape}: give real numbers, with a row for each channel.")
        if not rate_hz:
            raise InputError("array: no sampling rate. Give rate_hz.")
        labels = labels or [f"ch{k + 1}" for k in range(len(self._rows))]
        if len(labels) != len(self._rows):
            raise InputError(f"array: {len(labels)} labels for {len(self._rows)} rows. Give one for each.")
        rate = given_rate(rate_hz)
        signals = [Signal(label, rate, units or "uV") for label in labels]
        super().__init__("array", signals, 1 / rate, [Stretch(Fraction(0), 0, self._rows.shape[1])])

    def _records(self, indices: Sequence[int], first: int, count: int) -> list[Array]:
        return [self._rows[index, first : first + count] * self._scale for index in indices]


class MneRecording(Recording):
    def __init__(self, raw: Any, name: str = "MNE Raw") -> None:
        self._raw, rate = raw, given_rate(raw.info["sfreq"])
        signals = []
        for label, kind in zip(raw.ch_names, raw.get_channel_types(), strict=True):
            problem = "" if kind in ("eeg", "ecg", "ecog", "seeg") else f"MNE types it as {kind}. Choose EEG channels."
            problem = "MNE marks it as bad. Choose other channels." if label in raw.info["bads"] else problem
            signals.append(
                Signal(f"ECG {label}" if kind == "ecg" and "ECG" not in label else label, rate, "V", problem)
            )
        super().__init__(name, signals, 1 / rate, [Stretch(Fraction(0), 0, int(raw.n_times))])

    def _records(self, indices: Sequence[int], first: int, count: int) -> list[Array]:
        return list(self._raw.get_data(list(indices), first, first + count, verbose="error") * 1e6)


def read_with_mne(path: Path) -> Recording:
    import mne

    try:
        raw = mne.io.read_raw(path, verbose="error")
    except Exception as error:  # each of MNE's readers fails in its own way
        cause = " ".join(str(error).split())[:120]
        raise InputError(f"{path}: not a recording that neoedge or MNE reads ({cause}). Give EDF or CSV.") from error
    return MneRecording(raw, str(path))

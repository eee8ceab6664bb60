"""MNE's `Raw` objects, and through them every format that MNE reads."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, Protocol

from ..errors import InputError
from ..kernels.graph import Array
from .recording import Recording, Signal, given_rate, without_gaps

USABLE_TYPES = ("eeg", "ecg", "ecog", "seeg")
MICROVOLTS_PER_VOLT = 1e6


class Raw(Protocol):
    """What we use of `mne.io.Raw`. MNE is optional, so its own class cannot be named."""

    ch_names: list[str]
    info: Mapping[str, Any]
    n_times: int

    def get_channel_types(self) -> list[str]: ...

    def get_data(self, picks: list[int], start: int, stop: int, *, verbose: str) -> Array: ...


def _problem(raw: Raw, label: str, channel_type: str) -> str:
    if label in raw.info["bads"]:
        return "MNE marks it as bad. Choose other channels."
    if channel_type not in USABLE_TYPES:
        return f"MNE types it as {channel_type}. Choose EEG channels."
    return ""


class MneRecording(Recording):
    def __init__(self, raw: Raw, name: str = "MNE Raw") -> None:
        self._raw = raw
        rate_hz = given_rate(raw.info["sfreq"])
        signals = []
        for label, channel_type in zip(raw.ch_names, raw.get_channel_types(), strict=True):
            problem = _problem(raw, label, channel_type)
            if channel_type == "ecg" and "ECG" not in label:
                label = f"ECG {label}"  # from here on only the label says what a signal is
            signals.append(Signal(label, rate_hz, "V", problem))
        super().__init__(name, signals, record_s=1 / rate_hz, stretches=without_gaps(int(raw.n_times)))

    def _records(self, indices: Sequence[int], first: int, count: int) -> list[Array]:
        volts = self._raw.get_data(list(indices), first, first + count, verbose="error")
        return list(volts * MICROVOLTS_PER_VOLT)


def read_with_mne(path: Path) -> Recording:
    import mne

    try:
        raw = mne.io.read_raw(path, verbose="error")
    except Exception as error:  # each of MNE's readers fails in its own way
        cause = " ".join(str(error).split())[:120]
        raise InputError(f"{path}: not a recording that neoedge or MNE reads ({cause}). Give EDF or CSV.") from error
    return MneRecording(raw, str(path))

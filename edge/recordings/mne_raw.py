"""MNE's `Raw` objects, and through them every format that MNE reads."""

import sys
import threading
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, redirect_stdout
from datetime import timedelta
from fractions import Fraction
from itertools import pairwise
from pathlib import Path
from typing import Any, Protocol

from ..errors import InputError
from ..kernels.graph import Array
from . import brainvision
from .edf_annotations import Annotation
from .recording import BadSpan, Kind, Recording, Signal, Stretch, given_rate, marks_bad_data
from .units import given_scale, microvolts_per

USABLE_TYPES = ("eeg", "ecg", "ecog", "seeg")
MICROVOLTS_PER_VOLT = 1e6
NICOLET_SUFFIXES = (".data", ".head")
STORED_IN_MICROVOLTS = (".set", ".mff", *NICOLET_SUFFIXES)  # MNE does not say so
LEAST_PAUSE_S = 0.1  # the dates of segments come from the computer's clock, not from the amplifier's
JOINS = ("boundary", "bad boundary")  # what EEGLAB and MNE leave where they cut or joined

_redirecting = threading.RLock()


class Raw(Protocol):
    """What we use of `mne.io.Raw`. MNE is optional, so its own class cannot be named."""

    ch_names: list[str]
    info: Mapping[str, Any]
    n_times: int
    first_time: float
    annotations: Any
    filenames: Sequence[Any]

    def get_channel_types(self) -> list[str]: ...

    def get_data(self, picks: list[int], start: int, stop: int, *, verbose: str) -> Array: ...


@contextmanager
def _off_standard_output() -> Iterator[None]:
    """MNE and its readers log and print there, where our results go."""
    with _redirecting, redirect_stdout(sys.stderr):
        yield


def _problem(raw: Raw, label: str, channel_type: str) -> str:
    if label in raw.info["bads"]:
        return "MNE marks it as bad. Choose other channels."
    if channel_type not in USABLE_TYPES:
        return f"MNE types it as {channel_type}. Choose EEG channels."
    return ""


def _stored_microvolts(raw: Raw, label: str, path: Path | None) -> float:
    """In one of the numbers that `--units` speaks of: a file's own, or else those that `get_data` gives."""
    if path is None:
        return MICROVOLTS_PER_VOLT
    stated = microvolts_per((getattr(raw, "_orig_units", None) or {}).get(label, ""))
    return stated or (1 if path.suffix.lower() in STORED_IN_MICROVOLTS else MICROVOLTS_PER_VOLT)


def _brainvision_header(raw: Raw, path: Path | None) -> Path | None:
    if path and path.suffix.lower() in brainvision.HEADER_SUFFIXES:
        return path
    files = [Path(name) for name in raw.filenames if name]
    return brainvision.header_beside(files[0]) if len(files) == 1 and files[0].suffix in (".eeg", ".dat") else None


class MneRecording(Recording):
    """`path` is the file that we had MNE read, if we did."""

    def __init__(self, raw: Raw, units: str | None = None, path: Path | None = None) -> None:
        self._raw = raw
        self.notes = []
        rate_hz = given_rate(raw.info["sfreq"])
        signals = []
        self._scales = []
        for label, channel_type in zip(raw.ch_names, raw.get_channel_types(), strict=True):
            correction = given_scale(units) / _stored_microvolts(raw, label, path) if units else 1
            self._scales.append(MICROVOLTS_PER_VOLT * correction)
            kind = Kind.ECG if channel_type == "ecg" else None if channel_type in USABLE_TYPES else Kind.OTHER
            shown = f"ECG {label}" if kind == Kind.ECG and "ECG" not in label else label
            signals.append(Signal(shown, rate_hz, "V", _problem(raw, label, channel_type), kind=kind))
        name = str(path or "MNE Raw")
        stretches = self._stretches(_brainvision_header(raw, path), rate_hz)
        measured = raw.info["meas_date"]
        start = measured.replace(tzinfo=None) + timedelta(seconds=raw.first_time) if measured else None
        super().__init__(name, signals, record_s=1 / rate_hz, stretches=stretches, notes=self.notes, start=start)
        self.annotations = sorted(
            Annotation(
                self.true_s(float(each["onset"]) - raw.first_time), float(each["duration"]), str(each["description"])
            )
            for each in raw.annotations
        )
        self.leave_out(list(self._bad_spans()), "MNE")
        if joins := sum(text.lower() in JOINS for text in raw.annotations.description):
            self.notes.append(f"It was cut or joined in {joins} places, so later times are not those of the clock.")

    def _stretches(self, header: Path | None, rate_hz: Fraction) -> list[Stretch]:
        samples = int(self._raw.n_times)
        pauses_s: dict[int, float] = {}  # by the first sample after each
        for before, after in pairwise(brainvision.segments(header) if header else ()):
            first = round((after.stored_s - self._raw.first_time) * rate_hz)
            if not 0 < first < samples:
                continue
            at = f"{float(first / rate_hz):g} s"
            if before.start is None or after.start is None:
                self.notes.append(f"It was paused at {at} for an unknown time, so later times are too early.")
                continue
            pause_s = (after.start - before.start).total_seconds() - float(after.stored_s - before.stored_s)
            if pause_s < -1:
                self.notes.append(f"The segment from {at} is dated before the end of the last, and follows it at once.")
            elif pause_s >= LEAST_PAUSE_S:
                pauses_s[first] = pause_s
        stretches = []
        missing = 0
        for first, end in pairwise([0, *sorted(pauses_s), samples]):
            missing += round(pauses_s.get(first, 0) * rate_hz)
            stretches.append(Stretch((first + missing) / rate_hz, first, end - first))
        return stretches

    def _bad_spans(self) -> Iterator[BadSpan]:
        """MNE's times are those of the stored samples."""
        raw = self._raw
        for each in raw.annotations:
            if marks_bad_data(each["description"]):
                onset_s = float(each["onset"]) - raw.first_time
                own = [raw.ch_names.index(name) for name in each.get("ch_names", ()) if name in raw.ch_names]
                end_s = onset_s + float(each["duration"])
                yield from (BadSpan(onset_s, end_s, index) for index in own)
                if not each.get("ch_names"):
                    yield BadSpan(onset_s, end_s)

    def _records(self, indices: Sequence[int], first: int, count: int) -> list[Array]:
        with _off_standard_output():
            volts = self._raw.get_data(list(indices), first, first + count, verbose="error")
        return [row * self._scales[index] for index, row in zip(indices, volts, strict=True)]


def read_with_mne(path: Path, units: str | None = None) -> Recording:
    import mne

    if path.suffix.lower() == ".eeg":
        path = brainvision.header_beside(path) or path
    try:
        with _off_standard_output(), mne.use_log_level("error"):
            if path.suffix.lower() in NICOLET_SUFFIXES:
                raw = mne.io.read_raw_nicolet(path.with_suffix(".data"), ch_type="eeg", verbose="error")
            else:
                raw = mne.io.read_raw(path, verbose="error")
    except Exception as error:  # each of MNE's readers fails in its own way
        cause = " ".join(str(error).split())[:200]
        raise InputError(f"{path}: not a recording that neoedge or MNE reads ({cause}). Give EDF or CSV.") from error
    return MneRecording(raw, units, path)

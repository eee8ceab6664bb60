"""MNE's `Raw` objects, and through them every format that MNE reads."""

import math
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
from .labels import Kind, kind_named
from .recording import BadSpan, Recording, Signal, Stretch, given_rate, marks_bad_data
from .units import given_scale, microvolts_per

MICROVOLTS_PER_VOLT = 1e6
NICOLET_SUFFIXES = (".data", ".head")
STORED_IN_MICROVOLTS = (".set", ".mff", *NICOLET_SUFFIXES)  # MNE does not say so
PERSONAL = ("his_id", "id", "first_name", "middle_name", "last_name", "birthday")
JOINS = ("boundary", "bad boundary", "edge boundary")  # what EEGLAB and MNE leave where they cut or joined
JOIN_S = 0.25  # so much is missing after a join. A gap of that length is not bridged, so no step gets through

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
    if kind_named(channel_type) == Kind.OTHER:
        return f"MNE types it as {channel_type}. Choose EEG channels."
    return ""


def _stored_microvolts(raw: Raw, label: str, path: Path | None) -> float:
    """In one of the numbers that `--units` speaks of: a file's own, or else those that `get_data` gives."""
    if path is None:
        return MICROVOLTS_PER_VOLT
    stated = microvolts_per((getattr(raw, "_orig_units", None) or {}).get(label, ""))
    return stated or (1 if path.suffix.lower() in STORED_IN_MICROVOLTS else MICROVOLTS_PER_VOLT)


def _breaks(raw: Raw, path: Path | None) -> dict[int, float]:
    """How many seconds are missing before a sample, or NaN for a join after which that is not known."""
    notes = raw.annotations
    if path and path.suffix.lower() in (".set", ".fdt") and path.with_suffix(".set").is_file():
        import mne

        notes = mne.read_annotations(path.with_suffix(".set"))  # a Raw has shortened those that reach past its end
    joins = [each for each in notes if each["description"].lower() in JOINS]
    breaks_s = [(each["onset"], each["duration"] if each["description"] == JOINS[0] else 0) for each in joins]
    header = path and path.suffix.lower() in brainvision.SUFFIXES and brainvision.header_beside(path)
    breaks_s += brainvision.pauses_s(header) if header else []
    firsts = [(math.ceil((at_s - raw.first_time) * raw.info["sfreq"] - 1e-3), length_s) for at_s, length_s in breaks_s]
    return {first: float(length_s) or math.nan for first, length_s in firsts if 0 < first < raw.n_times}


def _stretches(breaks_s: Mapping[int, float], samples: int, rate_hz: Fraction) -> list[Stretch]:
    pauses = {first: round(length_s * rate_hz) for first, length_s in breaks_s.items() if length_s > 0}
    stretches = []
    missing = 0
    for first, end in pairwise([0, *sorted(pauses), samples]):
        missing += pauses.get(first, 0)
        stretches.append(Stretch((first + missing) / rate_hz, first, end - first))
    return stretches


class MneRecording(Recording):
    """`path` is the file that we had MNE read, if we did."""

    def __init__(self, raw: Raw, units: str | None = None, path: Path | None = None) -> None:
        self._raw = raw
        rate_hz = given_rate(raw.info["sfreq"])
        signals = []
        self._scales = []
        for label, channel_type in zip(raw.ch_names, raw.get_channel_types(), strict=True):
            correction = given_scale(units) / _stored_microvolts(raw, label, path) if units else 1
            self._scales.append(MICROVOLTS_PER_VOLT * correction)
            kind = kind_named(channel_type)
            shown = f"ECG {label}" if kind == Kind.ECG and "ECG" not in label else label
            signals.append(Signal(shown, rate_hz, "V", _problem(raw, label, channel_type), kind=kind))
        files = [Path(name) for name in raw.filenames if name]
        own_path = path or (files[0] if len(files) == 1 else None)
        breaks_s = _breaks(raw, own_path)
        measured, person = raw.info["meas_date"], raw.info.get("subject_info") or {}
        if measured and own_path and not {".fif", ".mff"} & set(own_path.suffixes):
            measured = measured.replace(tzinfo=None)  # MNE calls it UTC, but the file has the ward's clock
        super().__init__(
            name=str(path or "MNE Raw"),
            signals=signals,
            record_s=1 / rate_hz,
            stretches=_stretches(breaks_s, int(raw.n_times), rate_hz),
            path=own_path,
            patient=" ".join(str(person[key]) for key in PERSONAL if person.get(key, "X") != "X"),
            patient_code="" if person.get("his_id", "X") == "X" else str(person["his_id"]),
            start=measured,
        )
        self.origin += timedelta(seconds=raw.first_time)
        self.start = self.start and self.origin
        self.annotations = sorted(
            Annotation(
                self.true_s(float(each["onset"]) - raw.first_time), float(each["duration"]), str(each["description"])
            )
            for each in raw.annotations
        )
        self.leave_out(list(self._bad_spans()), "MNE")
        joins_s = [float(first / rate_hz) for first, length_s in breaks_s.items() if not length_s >= JOIN_S]
        self.leave_out([BadSpan(at_s, at_s + JOIN_S) for at_s in joins_s])
        if unknown := sum(map(math.isnan, breaks_s.values())):
            self.notes.append(
                f"It was paused, cut or joined for an unknown time ({unknown} in all), so later times are too early."
            )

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

    def stored_records(self, indices: Sequence[int], first: int, count: int) -> list[Array]:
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

"""EDF, EDF+ and BDF, a few data records at a time."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import BinaryIO

import numpy as np

from ..errors import InputError
from ..kernels.graph import Array
from .recording import MAX_SIGNALS, Recording, Signal, Stretch, given_rate, given_scale, microvolts_per

FIELD_BYTES = (16, 80, 8, 8, 8, 8, 8, 80, 8, 32)
MAX_RECORD_BYTES = 1 << 28
READ_BYTES = 1 << 22
SIMULATOR = "neoedge_simulator"  # the equipment code of simulated recordings
GAP_CODE = "neoedge_monitor"  # its recordings keep the lowest digital value for a missing sample


def is_edf(start: bytes) -> bool:
    return start.startswith((b"0       ", b"\xffBIOSEMI"))


@dataclass(frozen=True)
class Calibration:
    """µV = (digital + offset) · gain."""

    offset: float
    gain: float
    missing: int | None = None

    def microvolts(self, digital: Array) -> Array:
        values = digital.astype(np.float32).ravel()
        if self.missing is not None:
            values[values == self.missing] = np.nan
        values += np.float32(self.offset)
        values *= np.float32(self.gain)
        return values


def calibrate(
    label: str, rate_hz: Fraction, unit: str, scale: float | None, ranges: Sequence[float], marks_gaps: bool = False
) -> tuple[Signal, Calibration]:
    """`ranges` is the physical minimum and maximum, then the digital ones."""
    low, high, digital_low, digital_high = ranges
    if not (1e-30 < abs(high - low) < 1e30 and 1 <= abs(digital_high - digital_low) < 1e10 and abs(low) < 1e30):
        problem = "its header gives no usable range, so its values have no scale. Choose other channels."
        return Signal(label, rate_hz, unit, problem), Calibration(0, 1)
    gain = (high - low) / (digital_high - digital_low)
    calibration = Calibration(low / gain - digital_low, gain * (scale or 1), int(digital_low) if marks_gaps else None)
    problem = "" if scale else f"its unit is {repr(unit) if unit else 'empty'}. Give --units V, mV or uV."
    ends_uv = sorted(np.clip([low * (scale or 1), high * (scale or 1)], -1e9, 1e9).tolist())
    margin_uv = min(1.5 * abs(calibration.gain), (ends_uv[1] - ends_uv[0]) / 4)
    return Signal(label, rate_hz, unit, problem, ends_uv[0] + margin_uv, ends_uv[1] - margin_uv), calibration


def _text(field: bytes) -> str:
    try:
        text = field.decode()
    except UnicodeDecodeError:  # Latin-1, but with the µ of Shift JIS and of DOS
        text = field.replace(b"\x83\xca", b"\xb5").replace(b"\xe6V", b"\xb5V").decode("latin-1")
    return text.strip(" \0")


def _number(field: bytes) -> float:
    try:
        value = float(_text(field).replace(",", "."))
    except ValueError:
        return math.nan
    return value if math.isfinite(value) else math.nan


class EdfRecording(Recording):
    def __init__(self, path: Path, rate_hz: float | None = None, units: str | None = None) -> None:
        self.path, self.notes = path, []
        with path.open("rb") as file:
            header = file.read(256)
            fields = self._signal_fields(file, header)
            labels = [_text(field) for field in fields[0]]
            kept = [k for k, label in enumerate(labels) if label not in ("EDF Annotations", "BDF Annotations")]
            if not kept:
                raise self._error("it holds annotations only, no signal. Give the recording that they belong to.")
            self._sample_bytes = 3 if header[0] == 0xFF else 2
            counts = self._lay_out(fields[8])
            record_s = self._record_duration(header, max(counts[k] for k in kept), rate_hz)
            stretches = [Stretch(Fraction(0), 0, self._record_count(header))]
            if header[192:197] in (b"EDF+D", b"BDF+D"):
                timekeeper = next((k for k in range(len(labels)) if k not in kept), None)
                stretches = self._stretches(file, timekeeper, stretches[0].records, record_s)
        equipment = _text(header[88:168])
        calibrated = [
            calibrate(
                labels[k],
                counts[k] / record_s,
                _text(fields[2][k]),
                given_scale(units) if units else microvolts_per(_text(fields[2][k])),
                [_number(fields[column][k]) for column in range(3, 7)],
                GAP_CODE in equipment,
            )
            for k in kept
        ]
        self._columns, self._calibrations = kept, [calibration for _, calibration in calibrated]
        identity = f"{_text(header[8:88])}; {_text(header[168:176])} {_text(header[176:184])}"
        signals = [signal for signal, _ in calibrated]
        super().__init__(str(path), signals, record_s, stretches, self.notes, identity, SIMULATOR in equipment)

    def _error(self, message: str) -> InputError:
        return InputError(f"{self.path}: {message}")

    def _signal_fields(self, file: BinaryIO, header: bytes) -> list[list[bytes]]:
        if len(header) < 256 or not 1 <= _number(header[252:256]) <= MAX_SIGNALS:
            raise self._error(
                f"its header is cut short, or does not claim 1 to {MAX_SIGNALS} signals. Export it again."
            )
        count = int(_number(header[252:256]))
        fields = [[file.read(size) for _ in range(count)] for size in FIELD_BYTES]
        if len(fields[-1][-1]) < FIELD_BYTES[-1]:
            raise self._error(f"it ends inside the header of its {count} signals. Copy the file again.")
        self._data_start = 256 * (count + 1)
        if _number(header[184:192]) > self._data_start:
            raise self._error(f"its header's length does not fit its {count} signals. Export it again.")
        return fields

    def _lay_out(self, count_fields: Sequence[bytes]) -> list[int]:
        counts = [_number(field) for field in count_fields]
        if not all(count >= 0 and count % 1 == 0 for count in counts):
            raise self._error("its header gives no number of samples in a record. Export it again.")
        if not 0 < sum(counts) * self._sample_bytes <= MAX_RECORD_BYTES:
            raise self._error("it claims data records that are empty or over 256 MB. Export it again.")
        self._offsets = [int(at) * self._sample_bytes for at in np.cumsum([0, *counts])]
        return [int(count) for count in counts]

    def _record_duration(self, header: bytes, samples: int, rate_hz: float | None) -> Fraction:
        duration_s = _number(header[244:252])
        if not samples:
            raise self._error("its signals have no samples. Export it again.")
        if 1e-6 <= duration_s <= 1e6:
            # Eight characters cannot hold 1/256 or 1/3; the whole rate that they stand for is meant.
            whole_hz = round(samples / duration_s)
            close = whole_hz and abs(samples / whole_hz - duration_s) < 1e-6
            record_s = Fraction(samples, whole_hz) if close else Fraction(str(duration_s))
            if rate_hz and abs(samples / record_s - rate_hz) > 0.01:
                self.notes.append(f"--rate is not used: the file states {float(samples / record_s):g} Hz.")
            return record_s
        if not rate_hz:
            raise self._error(
                f"its records last {_text(header[244:252])!r} s, so it has no sampling rate. Give --rate."
            )
        return samples / given_rate(rate_hz)

    def _record_count(self, header: bytes) -> int:
        stored, spare = divmod(self.path.stat().st_size - self._data_start, self._offsets[-1])
        if _number(header[236:244]) != stored:
            self.notes.append(f"The header claims {_text(header[236:244])} records; the {stored} in the file are read.")
        if spare:
            self.notes.append(f"The last {spare} bytes are less than a record and are left out.")
        return stored

    def _stretches(self, file: BinaryIO, timekeeper: int | None, records: int, record_s: Fraction) -> list[Stretch]:
        if timekeeper is None:
            raise self._error("it is marked as having gaps, but has no annotations to time them. Export it again.")
        starts: list[tuple[Fraction, int]] = []
        origin_s, step_s, expected_s = 0.0, float(record_s), math.nan
        for record in range(records):
            file.seek(self._data_start + record * self._offsets[-1] + self._offsets[timekeeper])
            stamp = re.match(rb"[+-]\d{1,12}(\.\d*)?(?=[\x14\x15])", file.read(48))
            if not stamp:
                raise self._error(f"record {record + 1} has no time stamp. Export it again.")
            onset_s = float(stamp[0])
            if not starts:
                origin_s = onset_s
            elif onset_s < expected_s - 0.002:
                raise self._error(f"record {record + 1} starts before the one before it ends. Export it again.")
            if not onset_s <= expected_s + 0.002:
                starts.append((Fraction(f"{onset_s - origin_s:.6f}"), record))
                expected_s = onset_s
            expected_s += step_s
        ends = [first for _, first in starts[1:]] + [records]
        return [Stretch(onset_s, first, end - first) for (onset_s, first), end in zip(starts, ends, strict=False)]

    def _digital(self, records: Array, index: int) -> Array:
        column = self._columns[index]
        raw = records[:, self._offsets[column] : self._offsets[column + 1]]
        if self._sample_bytes == 2:
            return raw.view("<i2")
        triples = raw.reshape(-1, 3)
        return triples[:, 2].view(np.int8).astype(np.int32) << 16 | triples[:, 1].astype(np.int32) << 8 | triples[:, 0]

    def _records(self, indices: Sequence[int], first: int, count: int) -> list[Array]:
        size, parts = self._offsets[-1], []
        with self.path.open("rb") as file:
            file.seek(self._data_start + first * size)
            while count > 0:
                wanted = min(count, max(1, READ_BYTES // size))
                data = file.read(wanted * size)
                if len(data) < wanted * size:
                    raise self._error("it shrank while it was read. Run again when it is complete.")
                records = np.frombuffer(data, np.uint8).reshape(wanted, size)
                parts.append([self._calibrations[k].microvolts(self._digital(records, k)) for k in indices])
                count -= wanted
        return parts[0] if len(parts) == 1 else [np.concatenate(pieces) for pieces in zip(*parts, strict=True)]

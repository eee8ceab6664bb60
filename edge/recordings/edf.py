"""Reading EDF, EDF+ and BDF, a few data records at a time."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise
from pathlib import Path
from typing import BinaryIO

import numpy as np

from ..errors import InputError
from ..kernels.graph import Array
from .calibration import Calibration, Ranges, calibrate
from .edf_header import (
    BDF_SAMPLE_BYTES,
    EDF_SAMPLE_BYTES,
    FILE_HEADER_BYTES,
    SIGNAL_HEADER_BYTES,
    FileHeader,
    SignalHeader,
    header_size,
    number_of,
    parse_file_header,
    parse_signal_headers,
    text_of,
)
from .recording import MAX_SIGNALS, Recording, Signal, Stretch, given_rate, without_gaps
from .units import given_scale, microvolts_per

SIMULATOR = "neoedge_simulator"  # the equipment code of simulated recordings
GAP_CODE = "neoedge_monitor"  # its recordings keep the lowest digital value for a missing sample

MAX_RECORD_BYTES = 1 << 28
MIN_RECORD_S = 1e-6
MAX_RECORD_S = 1e6
READ_BYTES = 1 << 22  # read at once

# In EDF+, the annotations of each record start with its onset in seconds.
TIME_STAMP = re.compile(rb"[+-]\d{1,12}(\.\d*)?(?=[\x14\x15])")
TIME_STAMP_BYTES = 48
TIME_STAMP_TOLERANCE_S = 0.002  # stamps are rounded, so a record this near its time follows without a gap


@dataclass(frozen=True)
class StoredSignal:
    """A signal's header, and where its samples lie in each data record."""

    header: SignalHeader
    samples: int
    first_byte: int
    end_byte: int


def _calibrated(
    stored: StoredSignal, record_s: Fraction, units: str | None, marks_gaps: bool
) -> tuple[Signal, Calibration]:
    header = stored.header
    unit = text_of(header.unit)
    ranges = Ranges(
        physical_min=number_of(header.physical_min),
        physical_max=number_of(header.physical_max),
        digital_min=number_of(header.digital_min),
        digital_max=number_of(header.digital_max),
    )
    uv_per_unit = given_scale(units) if units else microvolts_per(unit)
    return calibrate(text_of(header.label), stored.samples / record_s, unit, uv_per_unit, ranges, marks_gaps)


def _from_24_bits(raw: Array) -> Array:
    """BDF's little-endian integers, from their bytes. The highest byte has the sign."""
    low, middle, high = raw.reshape(-1, BDF_SAMPLE_BYTES).T
    return high.view(np.int8).astype(np.int32) << 16 | middle.astype(np.int32) << 8 | low


class EdfRecording(Recording):
    """`rate_hz` is used only if the header gives no rate. `units` overrides the unit of every signal."""

    def __init__(self, path: Path, rate_hz: float | None = None, units: str | None = None) -> None:
        self.path = path
        self.notes = []
        with path.open("rb") as file:
            header, signal_headers = self._read_header(file)
            if all(each.holds_annotations for each in signal_headers):
                raise self._error("it holds annotations only, no signal. Give the recording that they belong to.")
            self._sample_bytes = header.sample_bytes
            self._data_start = header_size(len(signal_headers))
            stored = self._lay_out_record(signal_headers)
            self._record_bytes = stored[-1].end_byte
            self._stored = [each for each in stored if not each.header.holds_annotations]
            record_s = self._record_duration(header, max(each.samples for each in self._stored), rate_hz)
            record_count = self._record_count(header)
            if header.is_discontinuous:
                stretches = self._stretches(self._record_onsets_s(file, stored, record_count), record_count, record_s)
            else:
                stretches = without_gaps(record_count)
        equipment = text_of(header.recording)
        calibrated = [_calibrated(each, record_s, units, marks_gaps=GAP_CODE in equipment) for each in self._stored]
        self._calibrations = [calibration for _, calibration in calibrated]
        super().__init__(
            name=str(path),
            signals=[signal for signal, _ in calibrated],
            record_s=record_s,
            stretches=stretches,
            notes=self.notes,
            identity=f"{text_of(header.patient)}; {text_of(header.start_date)} {text_of(header.start_time)}",
            simulated=SIMULATOR in equipment,
        )

    def _error(self, message: str) -> InputError:
        return InputError(f"{self.path}: {message}")

    def _read_header(self, file: BinaryIO) -> tuple[FileHeader, list[SignalHeader]]:
        data = file.read(FILE_HEADER_BYTES)
        header = parse_file_header(data)
        if len(data) < FILE_HEADER_BYTES or not 1 <= number_of(header.signal_count) <= MAX_SIGNALS:
            raise self._error(
                f"its header is cut short, or does not claim 1 to {MAX_SIGNALS} signals. Export it again."
            )
        count = int(number_of(header.signal_count))
        data = file.read(count * SIGNAL_HEADER_BYTES)
        if len(data) < count * SIGNAL_HEADER_BYTES:
            raise self._error(f"it ends inside the header of its {count} signals. Copy the file again.")
        if number_of(header.header_bytes) > header_size(count):
            raise self._error(f"its header's length does not fit its {count} signals. Export it again.")
        return header, parse_signal_headers(data, count)

    def _lay_out_record(self, headers: Sequence[SignalHeader]) -> list[StoredSignal]:
        """A record holds the samples of the first signal, then those of the second, and so on."""
        counts = [number_of(header.samples_per_record) for header in headers]
        if not all(count >= 0 and count.is_integer() for count in counts):
            raise self._error("its header gives no number of samples in a record. Export it again.")
        if not 0 < sum(counts) * self._sample_bytes <= MAX_RECORD_BYTES:
            raise self._error("it claims data records that are empty or over 256 MB. Export it again.")
        stored = []
        first_byte = 0
        for header, samples in zip(headers, map(int, counts), strict=True):
            end_byte = first_byte + samples * self._sample_bytes
            stored.append(StoredSignal(header, samples, first_byte, end_byte))
            first_byte = end_byte
        return stored

    def _record_duration(self, header: FileHeader, samples: int, given_hz: float | None) -> Fraction:
        """In seconds. `samples` is how many the fastest signal has in a record."""
        if not samples:
            raise self._error("its signals have no samples. Export it again.")
        stated_s = number_of(header.record_duration_s)
        if not MIN_RECORD_S <= stated_s <= MAX_RECORD_S:
            if not given_hz:
                stated = text_of(header.record_duration_s)
                raise self._error(f"its records last {stated!r} s, so it has no sampling rate. Give --rate.")
            return samples / given_rate(given_hz)
        # Eight characters cannot hold 1/256 or 1/3; the whole rate that they stand for is meant.
        whole_hz = round(samples / stated_s)
        if whole_hz and abs(samples / whole_hz - stated_s) < 1e-6:
            record_s = Fraction(samples, whole_hz)
        else:
            record_s = Fraction(str(stated_s))
        if given_hz and abs(samples / record_s - given_hz) > 0.01:
            self.notes.append(f"--rate is not used: the file states {float(samples / record_s):g} Hz.")
        return record_s

    def _record_count(self, header: FileHeader) -> int:
        """From the file's size, since a recorder that was cut off leaves a wrong count in the header."""
        count, spare_bytes = divmod(self.path.stat().st_size - self._data_start, self._record_bytes)
        if number_of(header.record_count) != count:
            claimed = text_of(header.record_count)
            self.notes.append(f"The header claims {claimed} records; the {count} in the file are read.")
        if spare_bytes:
            self.notes.append(f"The last {spare_bytes} bytes are less than a record and are left out.")
        return count

    def _record_onsets_s(self, file: BinaryIO, stored: Sequence[StoredSignal], record_count: int) -> Iterator[float]:
        annotations = next((each for each in stored if each.header.holds_annotations), None)
        if annotations is None:
            raise self._error("it is marked as having gaps, but has no annotations to time them. Export it again.")
        for record in range(record_count):
            file.seek(self._data_start + record * self._record_bytes + annotations.first_byte)
            stamp = TIME_STAMP.match(file.read(TIME_STAMP_BYTES))
            if not stamp:
                raise self._error(f"record {record + 1} has no time stamp. Export it again.")
            yield float(stamp.group())

    def _stretches(self, onsets_s: Iterator[float], record_count: int, record_s: Fraction) -> list[Stretch]:
        """A new stretch starts at each record that comes later than the one before it ends."""
        starts_s: dict[int, float] = {}  # by the first record of each stretch
        duration_s = float(record_s)
        expected_s = -math.inf
        for record, onset_s in enumerate(onsets_s):
            if onset_s < expected_s - TIME_STAMP_TOLERANCE_S:
                raise self._error(f"record {record + 1} starts before the one before it ends. Export it again.")
            if onset_s > expected_s + TIME_STAMP_TOLERANCE_S:
                starts_s[record] = onset_s
                expected_s = onset_s
            expected_s += duration_s
        stretches = []
        for first, end in pairwise([*starts_s, record_count]):
            from_start_s = Fraction(f"{starts_s[first] - starts_s[0]:.6f}")
            stretches.append(Stretch(from_start_s, first, end - first))
        return stretches

    def _microvolts(self, records: Array, index: int) -> Array:
        """One signal, from a row of bytes for each record."""
        stored = self._stored[index]
        raw = records[:, stored.first_byte : stored.end_byte]
        digital = raw.view("<i2") if self._sample_bytes == EDF_SAMPLE_BYTES else _from_24_bits(raw)
        return self._calibrations[index].microvolts(digital)

    def _records(self, indices: Sequence[int], first: int, count: int) -> list[Array]:
        records_per_read = max(1, READ_BYTES // self._record_bytes)
        reads = []
        with self.path.open("rb") as file:
            file.seek(self._data_start + first * self._record_bytes)
            for done in range(0, count, records_per_read):
                wanted_bytes = min(count - done, records_per_read) * self._record_bytes
                data = file.read(wanted_bytes)
                if len(data) < wanted_bytes:
                    raise self._error("it shrank while it was read. Run again when it is complete.")
                records = np.frombuffer(data, np.uint8).reshape(-1, self._record_bytes)
                reads.append([self._microvolts(records, index) for index in indices])
        if len(reads) == 1:  # the usual case, which needs no copy
            return reads[0]
        return [np.concatenate(pieces) for pieces in zip(*reads, strict=True)]

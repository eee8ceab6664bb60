"""An EDF or BDF file as it is stored: its checked header, its data records and its annotations."""

import os
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from itertools import chain
from pathlib import Path

import numpy as np

from ..errors import InputError
from ..kernels.graph import Array
from .edf_annotations import Annotation, parse_annotations
from .edf_header import (
    BDF_SAMPLE_BYTES,
    EDF_SAMPLE_BYTES,
    FILE_HEADER_BYTES,
    SIGNAL_HEADER_BYTES,
    FileHeader,
    SignalHeader,
    header_size,
    is_edf,
    number_of,
    parse_file_header,
    parse_signal_headers,
)
from .recording import MAX_SIGNALS

MAX_RECORD_BYTES = 1 << 28
READ_BYTES = 1 << 22  # read at once
SMALL_RECORD_BYTES = 1 << 13  # to read such a record whole is quicker than to seek its annotations

# In EDF+, the annotations of each record start with its onset in seconds.
TIME_STAMP = re.compile(rb"[+-]\d{1,12}(\.\d*)?(?=[\x14\x15])")


@dataclass(frozen=True)
class StoredSignal:
    """A signal's header, and where its samples lie in each data record."""

    header: SignalHeader
    samples: int
    first_byte: int
    end_byte: int


def _from_24_bits(raw: Array) -> Array:
    """BDF's little-endian integers, from their bytes. The highest byte has the sign."""
    low, middle, high = raw.reshape(-1, BDF_SAMPLE_BYTES).T
    return high.view(np.int8).astype(np.int32) << 16 | middle.astype(np.int32) << 8 | low


def starts_as_edf(path: Path) -> bool:
    with path.open("rb") as file:
        return is_edf(file.read(FILE_HEADER_BYTES))


class EdfFile:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.header, signal_headers = self._read_header()
        self._data_start = header_size(len(signal_headers))
        stored = self._lay_out_record(signal_headers)
        self.record_bytes = stored[-1].end_byte
        self.signals = [each for each in stored if not each.header.holds_annotations]
        self._annotation_signals = [each for each in stored if each.header.holds_annotations]
        # From the file's size, since a recorder that was cut off leaves a wrong count in the header.
        self.record_count, self.spare_bytes = divmod(path.stat().st_size - self._data_start, self.record_bytes)

    def error(self, message: str) -> InputError:
        return InputError(f"{self.path}: {message}")

    def _read_header(self) -> tuple[FileHeader, list[SignalHeader]]:
        with self.path.open("rb") as file:
            data = file.read(FILE_HEADER_BYTES)
            header = parse_file_header(data)
            if len(data) < FILE_HEADER_BYTES or not 1 <= number_of(header.signal_count) <= MAX_SIGNALS:
                raise self.error(
                    f"its header is cut short, or does not claim 1 to {MAX_SIGNALS} signals. Export it again."
                )
            count = int(number_of(header.signal_count))
            data = file.read(count * SIGNAL_HEADER_BYTES)
        if len(data) < count * SIGNAL_HEADER_BYTES:
            raise self.error(f"it ends inside the header of its {count} signals. Copy the file again.")
        if number_of(header.header_bytes) > header_size(count):
            raise self.error(f"its header's length does not fit its {count} signals. Export it again.")
        return header, parse_signal_headers(data, count)

    def _lay_out_record(self, headers: Sequence[SignalHeader]) -> list[StoredSignal]:
        """A record holds the samples of the first signal, then those of the second, and so on."""
        counts = [number_of(header.samples_per_record) for header in headers]
        if not all(count >= 0 and count.is_integer() for count in counts):
            raise self.error("its header gives no number of samples in a record. Export it again.")
        if not 0 < sum(counts) * self.header.sample_bytes <= MAX_RECORD_BYTES:
            raise self.error("it claims data records that are empty or over 256 MB. Export it again.")
        stored = []
        first_byte = 0
        for header, samples in zip(headers, map(int, counts), strict=True):
            end_byte = first_byte + samples * self.header.sample_bytes
            stored.append(StoredSignal(header, samples, first_byte, end_byte))
            first_byte = end_byte
        return stored

    def records(self, first: int, count: int) -> Iterator[Array]:
        """A few MB at a time, with a row of bytes for each record."""
        records_per_read = max(1, READ_BYTES // self.record_bytes)
        with self.path.open("rb") as file:
            file.seek(self._data_start + first * self.record_bytes)
            for done in range(0, count, records_per_read):
                wanted_bytes = min(count - done, records_per_read) * self.record_bytes
                data = file.read(wanted_bytes)
                if len(data) < wanted_bytes:
                    raise self.error("it shrank while it was read. Run again when it is complete.")
                yield np.frombuffer(data, np.uint8).reshape(-1, self.record_bytes)

    def digital(self, records: Array, signal: StoredSignal) -> Array:
        raw = records[:, signal.first_byte : signal.end_byte]
        return raw.view("<i2") if self.header.sample_bytes == EDF_SAMPLE_BYTES else _from_24_bits(raw)

    def _bytes_of(self, signal: StoredSignal, count: int) -> Iterator[Array]:
        """Of the first records, with a row for each."""
        if self.record_bytes <= SMALL_RECORD_BYTES:
            yield from (records[:, signal.first_byte : signal.end_byte] for records in self.records(0, count))
            return
        with self.path.open("rb") as file:
            size, first = signal.end_byte - signal.first_byte, self._data_start + signal.first_byte
            places = range(first, first + count * self.record_bytes, self.record_bytes)
            at_once = max(1, READ_BYTES // max(size, SMALL_RECORD_BYTES))
            for done in range(0, count, at_once):
                rows = [os.pread(file.fileno(), size, at).ljust(size, b"\0") for at in places[done : done + at_once]]
                yield np.frombuffer(b"".join(rows), np.uint8).reshape(len(rows), size)

    def record_onsets_s(self, count: int) -> Iterator[float | None]:
        """Of the first records, by the header's start. None for one without a stamp; nothing without annotations."""
        for signal in self._annotation_signals[:1]:
            for record in chain.from_iterable(self._bytes_of(signal, count)):
                stamp = TIME_STAMP.match(record.tobytes())
                yield float(stamp.group()) if stamp else None

    @property
    def first_onset_s(self) -> float:
        return next(self.record_onsets_s(min(1, self.record_count)), None) or 0.0

    @property
    def start(self) -> datetime | None:
        """Of the first record."""
        try:
            return self.header.start + timedelta(seconds=self.first_onset_s) if self.header.start else None
        except OverflowError:
            return None

    def annotations(self) -> Iterator[Annotation]:
        """With onsets from the first record's."""
        from_s = self.first_onset_s
        for signal in self._annotation_signals:
            for records in self._bytes_of(signal, self.record_count):
                data = np.pad(records, ((0, 0), (0, 1))).tobytes()  # a full record lacks the 0 that ends an entry
                if np.count_nonzero(records == 0x14) > 2 * len(records) or data.count(b"\x14\x14\0") != len(records):
                    yield from parse_annotations(data, from_s)

"""Writing EDF+ and BDF+ one second at a time, such that the file is valid after every record."""

import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from datetime import datetime
from fractions import Fraction
from functools import partial
from pathlib import Path

import numpy as np

from ..kernels.graph import Array
from .edf import FIELD_BYTES, GAP_CODE, calibrate

MONTHS = "JAN FEB MAR APR MAY JUN JUL AUG SEP OCT NOV DEC"
ANNOTATION_SAMPLES = 24


def _field(value: object, size: int) -> bytes:
    text = "".join(c if " " <= c <= "~" else "_" for c in str(value))
    return text[:size].ljust(size).encode()


def header(
    signals: Sequence[Sequence[object]], records: int, equipment: str, start: datetime | None, bdf: bool
) -> bytes:
    """Each signal is its label, unit, physical range, digital range and samples in a record of 1 s."""
    date = f"{start.day:02}-{MONTHS.split()[start.month - 1]}-{start.year}" if start else "X"
    main = [
        ("X X X X", 80), (f"Startdate {date} X X {equipment}", 80),
        (f"{start:%d.%m.%y%H.%M.%S}" if start else "01.01.8500.00.00", 16), (256 * (len(signals) + 1), 8),
        ("BDF+C" if bdf else "EDF+C", 44), (records, 8), (1, 8), (len(signals), 4),
    ]  # fmt: skip
    rows = [(label, "", unit, *ranges, "", samples, "") for label, unit, *ranges, samples in signals]
    fields = [_field(row[column], size) for column, size in enumerate(FIELD_BYTES) for row in rows]
    return b"".join([b"\xffBIOSEMI" if bdf else b"0       ", *(_field(*entry) for entry in main), *fields])


def annotation_text(text: str) -> str:
    """Without the control characters that delimit annotations, and short enough for any record."""
    return "".join(c if c >= " " else " " for c in text[:200])


def annotation(onset_s: float, duration_s: float, text: str) -> bytes:
    return f"+{onset_s:.3f}\x15{duration_s:.3f}\x14{text}\x14\0".encode()


def write_annotations(path: Path, annotations: Iterable[bytes], record_bytes: int = 1024) -> None:
    """An EDF+ file of annotations alone. Its records have no duration, as the standard has it."""
    with path.open("wb") as file:
        file.seek(512)
        record, records = bytearray(b"+0\x14\x14\0"), 1
        for entry in annotations:
            if len(record) + len(entry) > record_bytes:
                file.write(record.ljust(record_bytes, b"\0"))
                record, records = bytearray(b"+0\x14\x14\0"), records + 1
            record += entry
        file.write(record.ljust(record_bytes, b"\0"))
        signal = ("EDF Annotations", "", -1, 1, -32768, 32767, record_bytes // 2)
        start = header([signal], records, "neoedge", None, bdf=False)
        file.seek(0)
        file.write(start[:244] + _field(0, 8) + start[252:])


class SignalWriter:
    """Signals of one rate, in µV within ±`range_uv`. It never replaces a file."""

    def __init__(self, labels: Sequence[str], rate_hz: int, range_uv: int, equipment: str, bdf: bool = False) -> None:
        self._bytes, self._rate_hz, self.records = 3 if bdf else 2, rate_hz, 0
        self._top = 2 ** (8 * self._bytes - 1) - 1
        ranges = (-range_uv, range_uv, -self._top - 1, self._top)
        labels = [_field(label, 16).decode().strip() for label in labels]
        calibrated = [calibrate(label, Fraction(rate_hz), "uV", 1.0, ranges, GAP_CODE in equipment) for label in labels]
        self.signals, self._calibration = [signal for signal, _ in calibrated], calibrated[0][1]
        notes = ("BDF Annotations" if bdf else "EDF Annotations", "", -1, 1, *ranges[2:], ANNOTATION_SAMPLES)
        self._header = partial(
            header, [*((label, "uV", *ranges, rate_hz) for label in labels), notes], 0, equipment, bdf=bdf
        )

    @contextmanager
    def writing(self, path: Path, start: datetime | None = None) -> Iterator[None]:
        with path.open("xb", buffering=0) as self._file:
            self._write(self._header(start))
            yield

    def _write(self, data: bytes) -> None:
        left = memoryview(data)
        while left:
            left = left[self._file.write(left) :]

    def _add_records(self, records: Sequence[bytes]) -> None:
        start, size = self._file.seek(0, 2), len(records[0])
        try:
            self._write(b"".join(records))
        finally:  # on a full disk too, the file ends with a whole record and its header counts it
            whole = (self._file.tell() - start) // size
            if whole < len(records):
                self._file.truncate(start + whole * size)
            self.records += whole
            self._file.seek(236)
            self._write(_field(self.records, 8))

    def append(self, samples_uv: Array, first_note: bytes = b"") -> Array:
        """Write whole seconds, a row for each signal. Returns them as a reader will get them."""
        exact = samples_uv / self._calibration.gain - self._calibration.offset
        digital = np.nan_to_num(np.clip(np.rint(exact), -self._top, self._top), nan=-self._top - 1).astype("<i4")
        seconds = digital.reshape(len(digital), -1, self._rate_hz).swapaxes(0, 1).copy()
        raw = seconds.view(np.uint8).reshape(len(seconds), -1, 4)[..., : self._bytes]
        parts = []
        for second, record in enumerate(raw):
            note = f"+{self.records + second}\x14\x14\0".encode() + (b"" if second else first_note)
            parts.append(record.tobytes() + note.ljust(ANNOTATION_SAMPLES * self._bytes, b"\0"))
        self._add_records(parts)
        return self._calibration.microvolts(digital).reshape(digital.shape)

    def sync(self) -> None:
        os.fsync(self._file.fileno())

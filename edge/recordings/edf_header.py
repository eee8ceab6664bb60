"""The header of an EDF or BDF file, field by field, for the reader and the writer.

Every field is text of a fixed size, padded with spaces. The file's own fields come first. The signals' fields follow,
one field at a time: every label, then every transducer, and so on. The data records start after that.
"""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field, fields
from datetime import datetime, time
from io import BytesIO

from .dates import NO_DATE

EDF_VERSION = b"0       "
BDF_VERSION = b"\xffBIOSEMI"
EDF_SAMPLE_BYTES = 2
BDF_SAMPLE_BYTES = 3
EDF_ANNOTATIONS = "EDF Annotations"  # the label of a signal that holds annotations in place of samples
BDF_ANNOTATIONS = "BDF Annotations"
FILE_HEADER_BYTES = 256
SIGNAL_HEADER_BYTES = 256


def _sized(size_bytes: int) -> bytes:
    """Declares a field of this size, which is blank by default."""
    return field(default=b"", metadata={"bytes": size_bytes})


@dataclass(frozen=True)
class FileHeader:
    version: bytes = _sized(8)
    patient: bytes = _sized(80)
    recording: bytes = _sized(80)  # in EDF+: the date, the investigation, the technician and the equipment
    start_date: bytes = _sized(8)
    start_time: bytes = _sized(8)
    header_bytes: bytes = _sized(8)
    reserved: bytes = _sized(44)  # in EDF+: EDF+C if it is continuous, EDF+D if it may have gaps
    record_count: bytes = _sized(8)
    record_duration_s: bytes = _sized(8)
    signal_count: bytes = _sized(4)

    @property
    def sample_bytes(self) -> int:
        return BDF_SAMPLE_BYTES if self.version.startswith(b"\xff") else EDF_SAMPLE_BYTES

    @property
    def is_discontinuous(self) -> bool:
        return self.reserved.startswith((b"EDF+D", b"BDF+D"))

    @property
    def patient_code(self) -> str:
        """In EDF+ the patient's field has a code, the sex, the birthday and a name. Elsewhere it is free text."""
        found = re.match(r"(?P<code>\S+) [MFX] (X|\d\d-\w{3}-\d{4}) \S", text_of(self.patient), re.I)
        return found["code"] if found and found["code"].upper() != "X" else ""

    @property
    def start(self) -> datetime | None:
        """None if the fields hold no date. EDF+ repeats it in full in the recording's field, or has X for none."""
        try:
            day, month, year, hour, minute, second = map(
                int, re.findall(rb"\d+", self.start_date + b" " + self.start_time)
            )
            if re.match(rb"(?i)Startdate X\b", self.recording):
                return datetime.combine(NO_DATE, time(hour, minute, second))
            in_full = re.match(rb"Startdate \d\d-\w{3}-(?P<year>\d{4})", self.recording)
            year = int(in_full["year"]) if in_full else NO_DATE.year + (year - NO_DATE.year) % 100
            return datetime(year, month, day, hour, minute, second)
        except ValueError:
            return None


@dataclass(frozen=True)
class SignalHeader:
    label: bytes = _sized(16)
    transducer: bytes = _sized(80)
    unit: bytes = _sized(8)
    physical_min: bytes = _sized(8)
    physical_max: bytes = _sized(8)
    digital_min: bytes = _sized(8)
    digital_max: bytes = _sized(8)
    prefiltering: bytes = _sized(80)
    samples_per_record: bytes = _sized(8)
    reserved: bytes = _sized(32)

    @property
    def holds_annotations(self) -> bool:
        return text_of(self.label) in (EDF_ANNOTATIONS, BDF_ANNOTATIONS)


# The size of each field, by its name and in the file's order.
FILE_FIELD_BYTES: dict[str, int] = {each.name: each.metadata["bytes"] for each in fields(FileHeader)}
SIGNAL_FIELD_BYTES: dict[str, int] = {each.name: each.metadata["bytes"] for each in fields(SignalHeader)}


def has_usual_version(start: bytes) -> bool:
    return start.startswith((EDF_VERSION, BDF_VERSION))


def is_edf(start: bytes) -> bool:
    """Whether a file that starts with these 256 bytes is EDF or BDF. Emotiv writes a date in place of the version."""
    header = parse_file_header(start)
    count = number_of(header.signal_count)
    return has_usual_version(start) or (count >= 1 and number_of(header.header_bytes) == header_size(int(count)))


def header_size(signal_count: int) -> int:
    return FILE_HEADER_BYTES + signal_count * SIGNAL_HEADER_BYTES


def file_field_offset(name: str) -> int:
    """Where that field of `FileHeader` starts in the file."""
    position = list(FILE_FIELD_BYTES).index(name)
    return sum(list(FILE_FIELD_BYTES.values())[:position])


def text_of(content: bytes) -> str:
    """The standard asks for ASCII, and for UTF-8 in annotations, but Windows programs write their own."""
    try:
        return content.decode().strip(" \0")
    except UnicodeDecodeError:
        return content.decode("cp1252", "replace").strip(" \0")


def number_of(content: bytes) -> float:
    """A field's number, or NaN if it holds no finite one."""
    try:
        value = float(text_of(content).replace(",", "."))
    except ValueError:
        return math.nan
    return value if math.isfinite(value) else math.nan


def as_field(value: object) -> bytes:
    """As printable ASCII, with _ for any other character."""
    return "".join(character if " " <= character <= "~" else "_" for character in str(value)).encode()


def fitted(content: bytes, size_bytes: int) -> bytes:
    """Cut or padded to a field's size."""
    return content[:size_bytes].ljust(size_bytes)


def parse_file_header(data: bytes) -> FileHeader:
    stream = BytesIO(data)
    return FileHeader(**{name: stream.read(size) for name, size in FILE_FIELD_BYTES.items()})


def parse_signal_headers(data: bytes, signal_count: int) -> list[SignalHeader]:
    stream = BytesIO(data)
    signals: list[dict[str, bytes]] = [{} for _ in range(signal_count)]
    for name, size in SIGNAL_FIELD_BYTES.items():
        for signal in signals:
            signal[name] = stream.read(size)
    return [SignalHeader(**signal) for signal in signals]


def encode_header(header: FileHeader, signals: Sequence[SignalHeader]) -> bytes:
    parts = [fitted(getattr(header, name), size) for name, size in FILE_FIELD_BYTES.items()]
    for name, size in SIGNAL_FIELD_BYTES.items():
        parts += [fitted(getattr(signal, name), size) for signal in signals]
    return b"".join(parts)

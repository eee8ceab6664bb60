"""The files of a device's store. docs/formats.md describes them; c/store is the other end."""

import json
import struct
import zlib
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from enum import IntEnum
from fractions import Fraction
from itertools import islice
from typing import NamedTuple, TypeVar

import numpy as np

from ...errors import InputError
from ...files import JsonObject
from ...kernels.graph import Array
from ...kernels.program import MAX_NOTES_BYTES

FORMAT = 1
CLOCK_TAG, FIRST_ENTRY_TAG = 0xFF, 0x80
STEPS_IN_UV = 4
MISSING_CODE = -1
MOST_VALUES = 10**7  # of a trend in one file, which is two weeks of the quickest
DAMAGED = "a file of the store is damaged. Delete the folder's `store`, and download it again."

Numbers = TypeVar("Numbers", int, Array)


class Shelf(IntEnum):
    LOG = 0
    EEG = 1
    NOTES = 2


def _floats(bits: Array) -> Array:
    return bits.astype(np.uint32).view(np.float32)


def _whole(codes: Array) -> Array:
    return codes.astype(np.float32)


def _coarse(codes: Array) -> Array:
    return _floats(codes << 19)


def _probability(codes: Array) -> Array:
    """0, 1/64 and 1/32 have a code each. From 1/16 up each float has."""
    return _floats(np.where(codes < 3, ((120 + codes) << 23) * (codes > 0), (123 << 23) + codes - 3))


# By a trend's kind: the name of its output, its width, and its values from its codes.
KINDS = (
    ("quality", 1, _whole),
    ("bursts", 1, _whole),
    ("low_amplitude", 1, _whole),
    ("aeeg", 1, _coarse),
    ("range", 1, _coarse),
    ("log_amplitude", 2, _coarse),
    ("symmetry", 1, _coarse),
    ("seizures/probability", 1, _probability),
    ("seizures/channel_probability", 1, _probability),
)


class Place(NamedTuple):
    """Of an entry."""

    run: int
    entries: int  # of that run, before it


class KeptEntry(NamedTuple):
    place: Place
    type: int  # this and the rest are as in its packet
    time_ms: int
    payload: bytes


class Clock(NamedTuple):
    """A time of day that a host gave."""

    run_s: float
    unix_s: int
    east_of_utc_s: int

    @property
    def began_at(self) -> float:
        return self.unix_s - self.run_s


@dataclass
class Trend:
    kind: int
    channel: int
    first_value: int  # in the run
    tokens: bytearray = field(default_factory=bytearray)

    @property
    def key(self) -> str:
        return f"{KINDS[self.kind][0]}@{self.channel}"

    @property
    def width(self) -> int:
        return KINDS[self.kind][1]

    def values(self) -> Array:
        tokens = _all_numbers(bytes(self.tokens))
        is_repeat = tokens % 2 == 1
        counts = np.where(is_repeat, tokens // 2, 1)
        if counts.sum() > MOST_VALUES:
            raise InputError(DAMAGED)
        codes = np.repeat(np.cumsum(np.where(is_repeat, 0, _signed(tokens // 2))), counts)
        return np.where(codes == MISSING_CODE, np.float32("nan"), KINDS[self.kind][2](codes))


@dataclass
class LogFile:
    first: Place
    image_crc: int
    is_new_infant: bool
    trends: list[Trend] = field(default_factory=list)
    entries: list[KeptEntry] = field(default_factory=list)
    clocks: list[Clock] = field(default_factory=list)


class Clip(NamedTuple):
    run: int
    first_sample: int
    samples_uv: Array  # a row for each input


class Notes(NamedTuple):
    """An image's."""

    periods_s: dict[str, Fraction]  # of its outputs
    about: JsonObject
    channels: int
    rate_hz: int


def _signed(numbers: Numbers) -> Numbers:
    return (numbers >> 1) ^ -(numbers & 1)


def _numbers(stream: Iterator[int]) -> Iterator[int]:
    """Seven bits in a byte, the lowest first. The eighth says that more follow."""
    number = shift = 0
    for byte in stream:
        number, shift = number | (byte & 0x7F) << shift, shift + 7
        if byte < 0x80:
            yield number % 2**32
            number = shift = 0


def _all_numbers(content: bytes) -> Array:
    """The same, at once."""
    codes = np.frombuffer(content, np.uint8).astype(np.int64)
    ends = np.flatnonzero(codes < 0x80) + 1
    if not len(ends):
        return codes[:0]
    starts = np.append(0, ends[:-1])
    places = np.arange(ends[-1]) - np.repeat(starts, ends - starts)
    return np.add.reduceat((codes[: ends[-1]] & 0x7F) << 7 * np.minimum(places, 4), starts)


def _check_format(version: int) -> None:
    if version != FORMAT:
        raise InputError("the device's store is of a later release of neoedge, or is damaged. Install that release.")


def _read_records(log: LogFile, stream: Iterator[int], rate_hz: int) -> None:
    numbers, time_ms = _numbers(stream), 0
    for tag in stream:
        if tag == CLOCK_TAG:
            sample, unix_s, zone = islice(numbers, 3)
            log.clocks.append(Clock(sample / rate_hz, unix_s, _signed(zone)))
        elif tag >= FIRST_ENTRY_TAG:
            step, *words = islice(numbers, 4)
            time_ms = (time_ms + _signed(step)) % 2**32
            place = Place(log.first.run, log.first.entries + len(log.entries))
            log.entries.append(KeptEntry(place, tag, time_ms, struct.pack("<3I", *words)))
        else:
            log.trends[tag].tokens.extend(islice(stream, next(numbers)))


def read_log(content: bytes, head_only: bool = False) -> LogFile | None:
    """None for one that the power was cut in before it had its head."""
    stream = iter(content)
    numbers = _numbers(stream)
    if len(head := list(islice(numbers, 7))) < 7:
        return None
    version, run, entries, image_crc, rate_hz, is_new_infant, trend_count = head
    _check_format(version)
    log = LogFile(Place(run, entries), image_crc, bool(is_new_infant))
    if head_only:
        return log
    with suppress(ValueError, LookupError, TypeError, StopIteration, ZeroDivisionError, struct.error):
        log.trends = [Trend(*islice(numbers, 3)) for _ in range(min(trend_count, FIRST_ENTRY_TAG))]  # type: ignore[arg-type]
        if all(each.key for each in log.trends):
            _read_records(log, stream, rate_hz)
            return log
    raise InputError(DAMAGED)


def read_clip(content: bytes) -> Clip | None:
    """Also from its first bytes alone."""
    numbers = _all_numbers(content)
    if len(numbers) < 4 or not 0 < numbers[3] <= len(content) + 8:
        return None
    version, run, first_sample, inputs = numbers[:4].tolist()
    _check_format(version)
    codes = numbers[4 : 4 + (len(numbers) - 4) // inputs * inputs].reshape(-1, inputs).T
    steps = np.cumsum(np.where(codes, _signed(codes - 1), 0), axis=1)
    return Clip(run, first_sample, np.where(codes, steps / STEPS_IN_UV, np.nan).astype(np.float32))


def read_notes(content: bytes) -> Notes:
    try:
        notes = json.loads(zlib.decompressobj().decompress(content, MAX_NOTES_BYTES))
        periods_s = {name: Fraction(period) for name, (_, period, _) in notes["outputs"].items()}
        rate_hz = round(1 / Fraction(notes["periods_s"][0]))
        return Notes(periods_s, notes["about"], int(notes["about"]["channels"]), rate_hz)
    except (ValueError, LookupError, TypeError, AttributeError, ZeroDivisionError, zlib.error):
        raise InputError("the store's notes on an image are missing or damaged. Download it again.") from None

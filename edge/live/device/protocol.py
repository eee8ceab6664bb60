"""The packets of the serial protocol, and their bytes. docs/formats.md describes them; c/protocol is the other end.

On the line, a packet lies between two zero bytes. COBS (consistent overhead byte stuffing) leaves none inside it.
"""

import struct
import zlib
from dataclasses import dataclass
from enum import IntEnum, IntFlag

import numpy as np
from cobs import cobs

from ...kernels.graph import Array

PROTOCOL_VERSION = 1
WORD_BYTES = 4
MAX_PAYLOAD_WORDS = 32
SEQUENCE_CYCLE = 256
DELIMITER = b"\0"

HEAD = struct.Struct("<BBxxi")  # type, sequence number, two zeros, value
CRC = struct.Struct("<I")  # after the payload, of all before it


class Request(IntEnum):
    """The types of packet that the host sends."""

    HELLO = 1
    BEGIN = 2
    WRITE = 3
    COMMIT = 4
    START = 5
    PUSH = 6
    STATS = 7
    REBOOT = 8
    ACQUIRE = 9
    HEALTH = 10
    LISTEN = 11
    FEED = 12
    CLOCK = 13
    LIST = 14
    READ = 15
    IMPEDANCES = 16


class Response(IntEnum):
    """The types of packet that the device sends."""

    REPLY = 0x80
    OUTPUT = 0x81
    GARBLED = 0x82
    SAMPLES = 0x83
    FINDING = 0x84
    STATE = 0x85
    ALARMS = 0x86
    VITALS = 0x87
    DATA = 0x88


class Sending(IntFlag):
    """What LISTEN asks a device to send."""

    SAMPLES = 1
    FINDINGS = 2
    FRAMES = 4


class Failure(IntEnum):
    """A reply's value when the request failed. It may also be one of the loader's reasons to refuse an image."""

    BAD_REQUEST = -20
    OUT_OF_ORDER = -21
    NO_IMAGE = -22
    TOO_LARGE = -23
    NOT_ACCEPTED = -24
    NO_AMPLIFIER = -25
    WRONG_AMPLIFIER = -26
    OLDER_IMAGE = -27
    LOSES_SAMPLES = -28
    STORE_FAILS = -29
    NO_SUCH_FILE = -30


@dataclass(frozen=True)
class Packet:
    type: int
    sequence: int
    value: int
    payload: bytes = b""

    def floats(self) -> Array:
        return np.frombuffer(self.payload, "<f4")

    def encoded(self) -> bytes:
        body = HEAD.pack(self.type, self.sequence, self.value) + self.payload
        return DELIMITER + cobs.encode(body + CRC.pack(zlib.crc32(body))) + DELIMITER


def decoded(stuffed: bytes) -> Packet | None:
    """From the bytes between two zeros. None if they are damaged."""
    try:
        data = cobs.decode(stuffed)
    except cobs.DecodeError:
        return None
    if len(data) < HEAD.size + CRC.size or len(data) % WORD_BYTES != 0:
        return None
    body = data[: -CRC.size]
    if data[-CRC.size :] != CRC.pack(zlib.crc32(body)):
        return None
    packet_type, sequence, value = HEAD.unpack_from(body)
    return Packet(packet_type, sequence, value, payload=body[HEAD.size :])


@dataclass(frozen=True)
class Device:
    """The reply to HELLO, in the order of `DEVICE_PAYLOAD`."""

    protocol: int
    image_room: int  # bytes, as is the next
    arena_room: int
    firmware_bytes: int
    tick_hz: int
    image_crc: int  # this and the rest are 0 without an image
    image_bytes: int
    inputs: int
    rate_hz: int
    payload_words: int  # the most that its line takes in a packet. 0 from release 0.3
    amplifier_hz: int  # its only rate, or 0
    core_hz: int  # 0 if it does not say


@dataclass(frozen=True)
class Cost:
    """The reply to STATS, in the order of `COST_PAYLOAD`."""

    arena_bytes: int
    static_bytes: int
    stack_bytes: int
    ticks: int  # spent computing since the image started


class Condition(IntFlag):
    IS_ACQUIRING = 1
    HAS_FINDINGS = 2  # its image has a directory
    STARTS_BY_ITSELF = 4
    WAS_HUNG = 8  # the watchdog caused its last reset
    HAS_CRASHED = 16  # a fault did
    IS_ON_TRIAL = 32  # its image is
    WANTS_SIGNATURE = 64
    HAS_STORE = 128
    MEASURES_IMPEDANCES = 256


class Trouble(IntFlag):
    SATURATED = 1
    BATTERY_LOW = 2
    AMPLIFIER_SILENT = 4
    AMPLIFIER_WRONG = 8
    STORE_FAILS = 16


@dataclass(frozen=True)
class Health:
    """The reply to HEALTH, in the order of `HEALTH_PAYLOAD`."""

    condition: int  # the bits of `Condition`
    status: int  # 0, or why it last failed to run an image or to acquire
    samples: int  # since it began to acquire, as are the next two
    lost_samples: int
    most_waiting: int  # samples in its ring
    ring_samples: int  # that may wait
    worst_call_ticks: int  # since the image started
    # From release 0.3 the rest are 0.
    troubles: int
    battery_percent: int  # -1 if it is not known
    trial_error: int  # 0, or why it gave the last update up
    serial_number: int
    made_at_ms: int  # of its good image, by that one's signature


FEED_SAMPLES, FEED_END = 0, 1  # FEED's values
PACKET_OVERHEAD_BYTES = HEAD.size + CRC.size + 3  # on the line, with COBS's byte and the two zeros
MAX_PACKET_BYTES = PACKET_OVERHEAD_BYTES + WORD_BYTES * MAX_PAYLOAD_WORDS
MOST_READ_WORDS = 120

HEALTH_PAYLOAD = struct.Struct("<Ii5IBb2xiIQ")
LISTEN_PAYLOAD = struct.Struct("<2I")  # of the reply: the next sample's index, and the FINDING and STATE packets so far
FEED_PAYLOAD = struct.Struct("<2I")  # of the reply: the OUTPUT and the FINDING packets sent since the image started
DEVICE_PAYLOAD = struct.Struct("<12I")
COST_PAYLOAD = struct.Struct("<3IQ")
PUSH_PAYLOAD = struct.Struct("<I")  # of the reply: the OUTPUT packets sent since the image started

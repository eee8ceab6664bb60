"""The host's end of the serial protocol. docs/formats.md describes it."""

import math
import struct
import time
import zlib
from collections import deque
from collections.abc import Generator, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from enum import IntEnum
from typing import Any

import numpy as np
import serial

from ..errors import InputError
from ..kernels.graph import Array
from ..kernels.program import REFUSALS, Output

BAUD, PROTOCOL, MOST_WORDS = 115200, 1, 32
PATIENCE_S, TRIES = 1.0, 8
REPLY, OUTPUT, GARBLED, SAMPLES = range(0x80, 0x84)
OUT_OF_ORDER = -21
STATUSES = {
    **{code: f"it refuses the image: {cause}" for code, cause in REFUSALS.items()},
    -20: "it does not know the request",
    OUT_OF_ORDER: "it has restarted, or another program talks to it",
    -22: "it holds no image; run `neoedge flash` first",
    -23: "the image does not fit its slot",
}


class Request(IntEnum):
    HELLO = 1
    BEGIN = 2
    WRITE = 3
    COMMIT = 4
    START = 5
    PUSH = 6
    STATS = 7
    REBOOT = 8
    ACQUIRE = 9


class LostOutputError(InputError):
    """Results did not arrive. The device keeps none, so the stream has to start again."""


@dataclass(frozen=True)
class Frame:
    type: int
    sequence: int
    value: int
    payload: bytes = b""

    def encoded(self) -> bytes:
        body = struct.pack("<BBxxi", self.type, self.sequence, self.value) + self.payload
        parts = (body + struct.pack("<I", zlib.crc32(body))).split(b"\0")
        return b"\0" + b"".join(bytes([len(part) + 1]) + part for part in parts) + b"\0"


def decoded(data: bytes) -> Frame | None:
    """From the COBS bytes between two zeros. None if they are damaged."""
    parts, at = [], 0
    while at < len(data):
        parts.append(data[at + 1 : at + data[at]])
        at += data[at]
    body = b"\0".join(parts)
    if at > len(data) or len(body) < 12 or len(body) % 4 or struct.pack("<I", zlib.crc32(body[:-4])) != body[-4:]:
        return None
    kind, sequence, value = struct.unpack_from("<BBxxi", body)
    return Frame(kind, sequence, value, body[8:-4])


@dataclass(frozen=True)
class Device:
    protocol: int
    image_room: int
    arena_room: int
    firmware_bytes: int
    tick_hz: int
    image_crc: int  # this and the rest are 0 without an image
    image_bytes: int
    inputs: int
    rate_hz: int


@dataclass(frozen=True)
class Cost:
    arena_bytes: int
    static_bytes: int
    stack_bytes: int
    ticks: int


class Link:
    """One request at a time, repeated until it is answered. The device runs a repeat only once."""

    def __init__(self, port: Any, name: str, patience_s: float = PATIENCE_S) -> None:
        self._port, self.name, self._patience_s = port, name, patience_s
        self._unfinished, self._frames = b"", deque[Frame]()
        self._sequence = self._outputs_seen = 0
        self._outputs: list[Frame] = []

    @classmethod
    @contextmanager
    def open(cls, name: str, baud: int = BAUD) -> Iterator["Link"]:
        try:
            port = serial.Serial(name, baud, timeout=0.05, write_timeout=5, exclusive=True)
        except (OSError, ValueError) as error:
            raise InputError(f"{name}: the port does not open ({error}). Check its name and the cable.") from error
        with port:
            link = cls(port, name)
            link.hello()
            yield link

    def receive(self, patience_s: float) -> Frame | None:
        """The next whole frame, or None if none comes in that time."""
        deadline_s = time.monotonic() + patience_s
        while not self._frames and time.monotonic() < deadline_s:
            *ended, rest = (self._unfinished + self._port.read(max(1, self._port.in_waiting))).split(b"\0")
            self._unfinished = rest[-512:]
            self._frames.extend(frame for data in ended if (frame := decoded(data)))
        return self._frames.popleft() if self._frames else None

    def _reply(self, patience_s: float) -> Frame | None:
        deadline_s = time.monotonic() + patience_s
        while (frame := self.receive(deadline_s - time.monotonic())) and frame.type != GARBLED:
            if frame.type == REPLY and frame.sequence == self._sequence:
                return frame
            if frame.type == OUTPUT and frame.sequence == self._outputs_seen % 256:  # not a double
                self._outputs.append(frame)
                self._outputs_seen += 1
                deadline_s = time.monotonic() + patience_s
        return None

    def ask(self, request: Request, value: int = 0, payload: bytes = b"", patience: float = 1) -> Frame:
        self._sequence, self._outputs = (self._sequence + 1) % 256, []
        for _ in range(TRIES):
            try:
                self._port.write(Frame(request, self._sequence, value, payload).encoded())
                reply = self._reply(patience * self._patience_s)
            except OSError as error:
                raise InputError(f"{self.name}: the connection is lost ({error}). Check the cable.") from error
            if reply and reply.value < 0:
                raise InputError(
                    f"{self.name}: {STATUSES.get(reply.value, f'the device reports error {reply.value}')}."
                )
            if reply:
                return reply
        raise InputError(f"{self.name}: no answer: timed out. Check the cable and --baud, and that our firmware runs.")

    def hello(self) -> Device:
        payload = self.ask(Request.HELLO).payload
        if len(payload) < 36 or payload[0] != PROTOCOL:
            raise InputError(
                f"{self.name}: its firmware speaks another protocol. Build it again with `neoedge firmware`."
            )
        return Device(*struct.unpack_from("<9I", payload))

    def flash(self, image: bytes) -> None:
        self.ask(Request.BEGIN, len(image), patience=10)
        for at in range(0, len(image), 4 * MOST_WORDS):
            self.ask(Request.WRITE, at, image[at : at + 4 * MOST_WORDS])
        self.ask(Request.COMMIT, patience=10)

    def start(self, tap_all: bool = False) -> None:
        self.ask(Request.START, tap_all, patience=5)
        self._outputs_seen = 0

    def _push(self, index: int, values: bytes) -> Generator[tuple[int, Array], None, int]:
        reply = self.ask(Request.PUSH, index, values)
        if reply.payload != struct.pack("<I", self._outputs_seen % 2**32):
            raise LostOutputError(
                f"{self.name}: results keep getting lost on the line. Check the cable, or lower --baud."
            )
        yield from [(frame.value, np.frombuffer(frame.payload, "<f4")) for frame in self._outputs]
        return reply.value

    def push(self, blocks: Sequence[Array], inputs: Sequence[Output]) -> Iterator[tuple[int, Array]]:
        """Feed each input its block, always the one that is furthest behind. Yields nodes and their values."""
        flat, done, full = [np.asarray(x, "<f4").ravel() for x in blocks], [0] * len(blocks), set[int]()
        value_s = [float(given.period_s) / given.width for given in inputs]
        refusals = 0
        while waiting := [k for k, values in enumerate(flat) if done[k] < len(values)]:
            index = min(waiting, key=lambda k: math.inf if k in full else done[k] * value_s[k])
            if refusals > 2 * len(flat):
                raise InputError(f"{self.name}: the device takes no more samples. Export the image again.")
            count = max(1, MOST_WORDS // inputs[index].width) * inputs[index].width
            taken = yield from self._push(index, flat[index][done[index] : done[index] + count].tobytes())
            done[index] += taken
            refusals, full = (0, set()) if taken else (refusals + 1, set() if index in full else full | {index})
        yield from self._push(0, b"")

    def stats(self) -> Cost:
        return Cost(*struct.unpack("<3IQ", self.ask(Request.STATS).payload))

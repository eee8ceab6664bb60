"""The host's end of the serial line to a device: requests, their replies, and recovery from a noisy line."""

import math
import struct
import time
from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import datetime

import numpy as np

from ...errors import InputError
from ...kernels.graph import Array
from ...kernels.program import REFUSALS, Output
from .ports import BAUD, LINE_ERRORS, RADIO, Port, opened
from .protocol import (
    COST_PAYLOAD,
    DELIMITER,
    DEVICE_PAYLOAD,
    FEED_END,
    FEED_PAYLOAD,
    FEED_SAMPLES,
    HEALTH_PAYLOAD,
    LISTEN_PAYLOAD,
    MAX_PAYLOAD_WORDS,
    MOST_READ_WORDS,
    PROTOCOL_VERSION,
    PUSH_PAYLOAD,
    SEQUENCE_CYCLE,
    WORD_BYTES,
    Condition,
    Cost,
    Device,
    Failure,
    Health,
    Packet,
    Request,
    Response,
    Sending,
    decoded,
)

TRIES = 8
PATIENCE_S = 1.0  # for one reply
RADIO_PATIENCE_S = 3.0
TRIAL_PATIENCE = 60  # times that, for the end of a trial
FIRST_HELLO_BYTES = 36  # later releases have added words
MOST_UNASKED = 10_000  # packets that wait while a request does
UNASKED = (Response.SAMPLES, Response.FINDING, Response.STATE, Response.ALARMS, Response.VITALS)
FLASH_PATIENCE = 10  # times that, for a request that erases or checks an image, or may run the self-test
START_PATIENCE = 5  # and for one that starts an image
MAX_UNFINISHED_BYTES = 512  # more than any packet has, so that noise without a zero cannot pile up

FAILURES = {
    **{code: f"it refuses the image: {cause}" for code, cause in REFUSALS.items()},
    Failure.BAD_REQUEST: "it does not know the request",
    Failure.OUT_OF_ORDER: "it has restarted, or another program talks to it",
    Failure.NO_IMAGE: "it holds no image; run `neoedge flash` first",
    Failure.TOO_LARGE: "the image does not fit its slot",
    Failure.NOT_ACCEPTED: "it does not accept the image; its signature is missing, or not by the key that its firmware "
    "was built with. Check NEOEDGE_KEY or --signature",
    Failure.NO_AMPLIFIER: "it has no amplifier that gives the image's rate and channels",
    Failure.WRONG_AMPLIFIER: "its amplifier is not the part that its firmware is for, or has too few channels",
    Failure.OLDER_IMAGE: "the image is older than the one that it runs. To go back, give --allow-older",
    Failure.LOSES_SAMPLES: "it loses samples with the image. Export that with --board",
    Failure.STORE_FAILS: "its store cannot be read",
    Failure.NO_SUCH_FILE: "its store has no such file",
}


def failure_words(error: int) -> str:
    return FAILURES.get(error, f"the device reports error {error}")


class RefusedError(InputError):
    """The device has answered a request with an error."""

    error = 0


class LostOutputError(InputError):
    """Results did not arrive. The device keeps none, so the stream has to start again."""


class Link:
    """One request at a time, repeated until it is answered. The device runs a repeat only once."""

    def __init__(self, port: Port, name: str, patience_s: float = PATIENCE_S) -> None:
        self.name = name
        self._port = port
        self._patience_s = patience_s
        self._unfinished = b""  # the start of the next packet
        self._received: deque[Packet] = deque()
        self._unasked: deque[Packet] = deque(maxlen=0)  # it keeps none until it listens
        self._payload_words = MAX_PAYLOAD_WORDS
        self._read_words = MOST_READ_WORDS
        self._sequence = 0  # of the last request
        self._results: list[Packet] = []  # since the last request
        self._seen = {Response.OUTPUT.value: 0, Response.FINDING.value: 0}  # since the image started, by type

    @classmethod
    @contextmanager
    def open(cls, name: str, baud: int = BAUD) -> Iterator["Link"]:
        with opened(name, baud) as port:
            link = cls(port, name, RADIO_PATIENCE_S if name.startswith(RADIO) else PATIENCE_S)
            link.hello()
            yield link

    @contextmanager
    def _on_the_line(self) -> Iterator[None]:
        try:
            yield
        except LINE_ERRORS as error:
            raise InputError(f"{self.name}: the connection is lost ({error}). Check the cable.") from error

    def receive(self, patience_s: float) -> Packet | None:
        """The next whole packet, or None if none comes in that time. Damaged ones are dropped."""
        return self._unasked.popleft() if self._unasked else self._next_packet(patience_s)

    @property
    def has_packets(self) -> bool:
        """Whether some have come that `receive` has not yet given."""
        return bool(self._unasked or self._received)

    def _next_packet(self, patience_s: float) -> Packet | None:
        deadline_s = time.monotonic() + patience_s
        while not self._received and time.monotonic() < deadline_s:
            with self._on_the_line():
                data = self._unfinished + self._port.read(max(1, self._port.in_waiting))
            *finished, unfinished = data.split(DELIMITER)
            self._unfinished = unfinished[-MAX_UNFINISHED_BYTES:]
            self._received.extend(packet for packet in map(decoded, finished) if packet is not None)
        return self._received.popleft() if self._received else None

    def _await_reply(self, patience_s: float, keeps_results: bool) -> Packet | None:
        """None if the request has to be sent again. Results that come before the reply are kept."""
        deadline_s = time.monotonic() + patience_s
        while True:
            packet = self._next_packet(deadline_s - time.monotonic())
            if packet is None or packet.type == Response.GARBLED:
                return None
            if packet.type == Response.REPLY and packet.sequence == self._sequence:
                return packet
            seen = self._seen.get(packet.type)
            if keeps_results and seen is not None and packet.sequence == seen % SEQUENCE_CYCLE:  # so it is no double
                self._results.append(packet)
                self._seen[packet.type] += 1
                deadline_s = time.monotonic() + patience_s  # the device is at work
            elif packet.type == Response.DATA and packet.sequence == self._sequence:
                self._results.append(packet)
            elif packet.type in UNASKED:
                self._unasked.append(packet)

    def _refusal(self, error: int) -> RefusedError:
        refusal = RefusedError(f"{self.name}: {failure_words(error)}.")
        refusal.error = error
        return refusal

    def ask(
        self, request: Request, value: int = 0, payload: bytes = b"", patience: float = 1, tries: int = TRIES
    ) -> Packet:
        """Send a request and return its reply. `patience` multiplies the time that each try waits."""
        self._sequence = (self._sequence + 1) % SEQUENCE_CYCLE
        self._results = []
        for _ in range(tries):
            with self._on_the_line():
                self._port.write(Packet(request, self._sequence, value, payload).encoded())
            reply = self._await_reply(patience * self._patience_s, request in (Request.PUSH, Request.FEED))
            if reply is None:
                continue
            if reply.value < 0:
                raise self._refusal(reply.value)
            return reply
        raise InputError(f"{self.name}: no answer: timed out. Check the cable and --baud, and that our firmware runs.")

    def hello(self) -> Device:
        payload = self.ask(Request.HELLO).payload
        if len(payload) < FIRST_HELLO_BYTES or not payload.startswith(bytes([PROTOCOL_VERSION])):
            raise InputError(
                f"{self.name}: its firmware speaks another protocol. Build it again with `neoedge firmware`."
            )
        device = Device(*DEVICE_PAYLOAD.unpack_from(payload + bytes(DEVICE_PAYLOAD.size)))
        self._payload_words = min(device.payload_words or MAX_PAYLOAD_WORDS, MAX_PAYLOAD_WORDS)
        return device

    def health(self) -> Health:
        try:
            return Health(
                *HEALTH_PAYLOAD.unpack_from(self.ask(Request.HEALTH, patience=2).payload + bytes(HEALTH_PAYLOAD.size))
            )
        except RefusedError as error:  # all firmware from 0.3 on answers it, whatever its state
            if error.error == Failure.OUT_OF_ORDER:
                raise
            raise InputError(
                f"{self.name}: its firmware is too old. Build it again with `neoedge firmware`."
            ) from error

    def flash(self, image: bytes, signature: bytes = b"", on_loan: bool = False) -> None:
        """Write an image to the idle slot. The device checks it, and then runs it.

        A headset runs it on trial first. One that is `on_loan` it runs only on this host's samples, and never keeps."""
        self._await_trial()  # of another host's
        whole = image + signature + bytes(-len(signature) % WORD_BYTES)
        self.ask(Request.BEGIN, len(whole), patience=FLASH_PATIENCE)
        packet_bytes = self._payload_words * WORD_BYTES
        for offset in range(0, len(whole), packet_bytes):
            self.ask(Request.WRITE, offset, whole[offset : offset + packet_bytes])
        self.ask(Request.COMMIT, int(on_loan), patience=FLASH_PATIENCE)
        if error := self._await_trial():
            raise self._refusal(error)

    def _await_trial(self) -> int:
        """Gives 0, or why the device has given the image up."""
        deadline_s = time.monotonic() + TRIAL_PATIENCE * self._patience_s
        while (health := self.health()).condition & Condition.IS_ON_TRIAL:
            if time.monotonic() > deadline_s:
                raise InputError(f"{self.name}: an image's trial does not end. Restart the device.")
            self._next_packet(0.1)
        return health.trial_error

    def start(self, tap_all: bool = False) -> None:
        """Start the image afresh, for `push`. With `tap_all` every stage is heard, not only the outputs."""
        self.ask(Request.START, int(tap_all), patience=START_PATIENCE)
        self._seen = dict.fromkeys(self._seen, 0)

    def listen(self, sending: Sending, patience: float = FLASH_PATIENCE, tries: int = TRIES) -> tuple[int, int]:
        """Have the device acquire, unless it already does. Returns what `LISTEN_PAYLOAD` holds."""
        reply = self.ask(Request.LISTEN, sending, patience=patience, tries=tries)
        next_sample, findings_sent = LISTEN_PAYLOAD.unpack_from(reply.payload)
        self._unasked = deque(maxlen=MOST_UNASKED)
        return next_sample, findings_sent

    def set_clock(self) -> None:
        """Give a device that has a store this machine's time of day, for the run that is under way."""
        now = datetime.now().astimezone()
        east_of_utc = now.utcoffset()
        seconds = struct.pack("<I", round(now.timestamp()))
        self.ask(Request.CLOCK, int(east_of_utc.total_seconds()) if east_of_utc else 0, seconds, tries=3)

    def impedances(self, measure_now: bool) -> tuple[int, Array]:
        """How many seconds old they are, and a row of kΩ for each channel: of its positive and its negative input."""
        payload = self.ask(Request.IMPEDANCES, int(measure_now), patience=START_PATIENCE).payload
        hectohms = np.frombuffer(payload[WORD_BYTES:], "<u2").reshape(-1, 2)
        return int.from_bytes(payload[:WORD_BYTES], "little"), np.where(hectohms == 0xFFFF, np.inf, hectohms / 10)

    def list_files(self, tries: int = TRIES) -> tuple[range, range]:
        """The numbers of the store's log and of its EEG. All that the device has found so far is in them."""
        numbers = struct.unpack_from("<4I", self.ask(Request.LIST, patience=2, tries=tries).payload)
        return range(*numbers[:2]), range(*numbers[2:])

    def read_file(self, shelf: int, number: int, offset: int, tries: int = TRIES) -> tuple[bytes, int]:
        """Some bytes from there on, unless it ends before, and the file's size.

        A radio module may have room for only a few packets, so it asks for fewer after a loss."""
        for _ in range(TRIES):
            wanted = struct.pack("<3I", shelf, number, self._read_words)
            size, content = self.ask(Request.READ, offset, wanted, patience=2, tries=tries).value, b""
            for packet in self._results:
                content += packet.payload if packet.value == offset + len(content) else b""
            is_whole = len(content) >= min(size - offset, WORD_BYTES * self._read_words)
            self._read_words = min(self._read_words + 2, MOST_READ_WORDS) if is_whole else max(self._read_words // 2, 4)
            if content or offset >= size:
                return content[: max(0, size - offset)], size
        raise InputError(f"{self.name}: its store's bytes keep getting lost on the line. Check the cable or the radio.")

    def _check_all_came(self, *sent: int) -> None:
        """`sent` are the device's counts of OUTPUT packets, and if it gives that too, of FINDING packets."""
        if any(count != seen % 2**32 for count, seen in zip(sent, self._seen.values(), strict=False)):
            raise LostOutputError(
                f"{self.name}: results keep getting lost on the line. Check the cable, or lower --baud."
            )

    def _feed_packet(self, what: int, values: bytes = b"", patience: float = START_PATIENCE) -> list[Packet]:
        self._check_all_came(*FEED_PAYLOAD.unpack_from(self.ask(Request.FEED, what, values, patience).payload))
        return self._results

    def feed(self, samples: Array) -> Iterator[Packet]:
        """Have the device take rows of samples as it takes its amplifier's. Yields its OUTPUT and FINDING packets."""
        rows = max(1, self._payload_words // samples.shape[1])
        for first in range(0, len(samples), rows):
            yield from self._feed_packet(FEED_SAMPLES, samples[first : first + rows].astype("<f4").tobytes())

    def finish(self) -> list[Packet]:
        """End the recording that `feed` has given. Returns the packets that were still owed."""
        return self._feed_packet(FEED_END, patience=FLASH_PATIENCE)

    def _push_packet(self, index: int, values: bytes) -> tuple[int, list[tuple[int, Array]]]:
        """How many of the values that input took, and the nodes and values that came out."""
        reply = self.ask(Request.PUSH, index, values)
        self._check_all_came(*PUSH_PAYLOAD.unpack_from(reply.payload))
        return reply.value, [(packet.value, packet.floats()) for packet in self._results]

    def push(self, blocks: Sequence[Array], inputs: Sequence[Output]) -> Iterator[tuple[int, Array]]:
        """Feed each input its block, always the one that is furthest behind. Yields nodes and their values.

        An input whose buffer is full takes nothing, and waits until the others have caught up.
        """
        values = [np.asarray(block, "<f4").ravel() for block in blocks]
        seconds_per_value = [float(each.period_s) / each.width for each in inputs]
        sent = [0] * len(blocks)
        full: set[int] = set()
        refusals = 0  # in a row

        def reached_s(index: int) -> float:
            return math.inf if index in full else sent[index] * seconds_per_value[index]

        while waiting := [index for index in range(len(values)) if sent[index] < len(values[index])]:
            if refusals > 2 * len(values):
                raise InputError(f"{self.name}: the device takes no more samples. Export the image again.")
            index = min(waiting, key=reached_s)
            width = inputs[index].width
            count = max(1, self._payload_words // width) * width  # whole frames
            taken, outputs = self._push_packet(index, values[index][sent[index] : sent[index] + count].tobytes())
            yield from outputs
            sent[index] += taken
            refusals = 0 if taken else refusals + 1
            if taken or index in full:  # there may be room again, or every input has had its turn
                full.clear()
            else:
                full.add(index)
        _, outputs = self._push_packet(0, b"")  # no values: run whatever is waiting
        yield from outputs

    def stats(self) -> Cost:
        return Cost(*COST_PAYLOAD.unpack(self.ask(Request.STATS).payload))

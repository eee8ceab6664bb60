"""Showing what a device finds by itself. No sample crosses the line, which suits a radio."""

import json
import math
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from datetime import datetime
from pathlib import Path

from ..arguments import with_plain_arguments
from ..errors import InputError
from ..files import JsonObject, PathLike, check_writable
from .device_findings import ALL_CHANNELS, STATE_PERIOD_S, DeviceState, read_finding, read_state
from .feed import RETRY_S
from .link import Link, port_and_baud
from .protocol import SEQUENCE_CYCLE, Condition, Packet, Response, Sending
from .runs import new_run_folder
from .sources.source import WAIT_S

LOG_FILE = "device.jsonl"
SILENCE_S = 2.5 * STATE_PERIOD_S  # one state may be lost


class _Receiver:
    """One connection, over which the device sends its findings."""

    def __init__(self, link: Link, say: Callable[[str], None]) -> None:
        self._link, self._say = link, say
        rate_hz, health = link.hello().rate_hz, link.health()
        next_sample, self._next_sequence = link.listen(Sending.FINDINGS)
        self.start_ms = 1000 * next_sample // rate_hz
        if health.condition & Condition.WAS_HUNG:
            say("the device last started because its watchdog ended a hang")

    def _is_new(self, packet: Packet) -> bool:
        skipped = (packet.sequence - self._next_sequence) % SEQUENCE_CYCLE
        if skipped == SEQUENCE_CYCLE - 1:  # a double
            return False
        if skipped:
            self._say("some findings were lost on the line, or the device has restarted")
        self._next_sequence = packet.sequence + 1
        return True

    def packets(self, stop: threading.Event) -> Iterator[Packet]:
        heard_s = time.monotonic()
        while not stop.is_set():
            packet = self._link.receive(WAIT_S)
            if packet and packet.type in (Response.FINDING, Response.STATE) and self._is_new(packet):
                yield packet
                heard_s = time.monotonic()
            elif time.monotonic() > heard_s + SILENCE_S:
                raise InputError("it has gone silent.")


def _without_end(
    first: _Receiver, connect: Callable[[], _Receiver], stop: threading.Event, say: Callable[[str], None]
) -> Iterator[Packet]:
    """The packets of one connection after another."""
    receiver: _Receiver | None = first
    while not stop.is_set():
        try:
            if receiver is None:
                receiver = connect()
                say("source is back")
            yield from receiver.packets(stop)
        except (InputError, OSError) as error:
            if receiver:
                say(f"source lost: {error} Nothing is known until it is back. Reconnecting.")
            receiver = None
            stop.wait(RETRY_S)


def _in_words(state: DeviceState, is_losing_samples: bool) -> str:
    """Of all channels together."""
    words = [f"{state.background}, grade {state.grade}" if state.grade else "no verdict on the background"]
    if state.fault and not state.usable_channels:
        words = [f"no channel is usable ({state.fault.name.lower()})"]
    if state.in_seizure:
        words.insert(0, "a possible seizure is going on")
    if state.seizure_count is None:
        words.append("no seizure detector")
    else:
        percent = state.assessed_percent
        share = "an unknown share" if percent is None else f"about {10 * math.floor(percent / 10)} %"
        words.append(f"{state.seizure_count} possible seizure(s), with {share} of the time assessed")
    if is_losing_samples:
        words.append("samples are being lost")
    if state.lead_off:
        words.append("a lead is off")
    elif state.fault and state.usable_channels:
        words.append(f"a channel is unusable ({state.fault.name.lower()})")
    return "; ".join(words)


class _Teller:
    """Says the state whenever its words change, and counts the signal's time across restarts."""

    def __init__(self, start_ms: int, say: Callable[[str], None]) -> None:
        self._time_ms, self._say = start_ms, say
        self._words = ""
        self._lost_samples = math.inf
        self.heard_s = 0.0

    def tell(self, state: DeviceState) -> None:
        if state.time_ms < self._time_ms:
            self._say("the device has restarted, and counts its time and its seizures from 0 again")
            self._time_ms = 0
        self.heard_s += (state.time_ms - self._time_ms) / 1000
        self._time_ms = state.time_ms
        if (words := _in_words(state, state.lost_samples > self._lost_samples)) != self._words:
            self._say(f"at {state.time_ms / 1000:.0f} s: {words}")
            self._words = words
        self._lost_samples = state.lost_samples


@with_plain_arguments
def listen(
    source: PathLike,
    out: PathLike = "neoedge-results",
    *,
    duration_s: float | None = None,
    on_finding: Callable[[JsonObject], None] = lambda line: None,
    on_status: Callable[[str], None] = lambda message: None,
    stop: threading.Event | None = None,
) -> Path:
    """Follow the findings of the device at `serial:PORT`, until `duration_s` is over or `stop` is set.

    Returns the file, in a new folder under `out`, that has a JSON line for each finding and state."""
    name = str(source)
    if not name.startswith("serial:") and not Path(name).is_char_device():
        raise InputError(f"{name}: only a device has findings of its own. Give serial:PORT.")
    if duration_s is not None and not 0 < duration_s < math.inf:
        raise InputError("give a --duration above 0.")
    port, baud = port_and_baud(name.removeprefix("serial:"))
    check_writable(Path(out, "run"))
    with ExitStack() as connection:

        def connect() -> _Receiver:
            connection.close()
            return _Receiver(connection.enter_context(Link.open(port, baud)), on_status)

        first = connect()
        path = new_run_folder(Path(out)) / LOG_FILE
        on_status(f"ready: following the device's own findings from {first.start_ms / 1000:.0f} s, into {path.parent}")
        teller = _Teller(first.start_ms, on_status)
        with path.open("w", encoding="utf-8", buffering=1) as log:
            for packet in _without_end(first, connect, stop or threading.Event(), on_status):
                result = read_finding(packet) if packet.type == Response.FINDING else read_state(packet)
                if result is None:
                    continue
                received = datetime.now().astimezone().isoformat(timespec="seconds")
                print(json.dumps(result.to_json() | {"received": received}), file=log)
                if not isinstance(result, DeviceState):
                    on_finding(result.to_json())
                elif result.channel == ALL_CHANNELS:
                    teller.tell(result)
                if teller.heard_s >= (duration_s or math.inf):
                    break
    return path

"""Showing what a device finds by itself. No sample crosses the line, which suits a radio."""

import json
import math
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, suppress
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import Any

from ..arguments import with_plain_arguments
from ..errors import InputError
from ..files import JsonObject, PathLike
from ..recordings.spans import Span
from ..review.shown import Found, Line
from .cot.alarm import Alarm, Kind
from .cot.alarms import conditions
from .cot.options import CotOptions
from .cot.state import ALL_CHANNELS, Alarming
from .cot.words import background_lines, channel_line, seizure_lines, verdict_of
from .device.entries import Entry
from .device.findings import (
    STATE_PERIOD_S,
    DeviceFinding,
    DeviceState,
    FindingType,
    channel_name,
    read_state,
)
from .device.headset import Headset
from .device.protocol import SEQUENCE_CYCLE, Packet, Response, Sending
from .sources.feed import RETRY_S
from .sources.source import WAIT_S
from .stay.folder import LOG_FILE
from .stay.station import Station

SILENCE_S = 2.5 * STATE_PERIOD_S  # one state may be lost
OF_THE_DEVICE = (Kind.SEIZURE, Kind.STATUS_EPILEPTICUS, Kind.WORSE_BACKGROUND, Kind.LEAD_OFF, Kind.NO_SIGNAL)


class _Receiver:
    """One connection, over which the device sends its findings."""

    def __init__(self, headset: Headset, afresh: bool) -> None:
        self._headset = headset
        if afresh:
            headset.forget_infant()
        rate_hz = headset.link.hello().rate_hz
        next_sample, self._next_sequence = headset.link.listen(Sending.FINDINGS)
        headset.prepare()
        self.start_ms = 1000 * next_sample // rate_hz
        self._heard_s = time.monotonic()

    def _is_new(self, packet: Packet) -> bool:
        skipped = (packet.sequence - self._next_sequence) % SEQUENCE_CYCLE
        if skipped == SEQUENCE_CYCLE - 1:  # a double
            return False
        if skipped and not self._headset.fetches_what_is_missed:
            self._headset.say("some findings were lost on the line, or the device has restarted")
        self._next_sequence = packet.sequence + 1
        return True

    def receive(self) -> DeviceState | None:
        """Its findings wait in the headset."""
        packet = self._headset.receive(WAIT_S, self._is_new)
        if packet and packet.type in (Response.FINDING, Response.STATE):
            self._heard_s = time.monotonic()
            return read_state(packet) if packet.type == Response.STATE else None
        if time.monotonic() > self._heard_s + SILENCE_S:
            raise InputError("it has gone silent.")
        return None


def _in_words(state: DeviceState, is_losing_samples: bool, earlier_count: int) -> str:
    """Of all channels together."""
    words = [verdict_of(state) if state.background else f"background {verdict_of(state)}"]
    if state.fault and not state.usable_channels:
        words = [f"no channel is usable ({state.fault.name.lower()})"]
    if state.in_seizure:
        words.insert(0, "a possible seizure is going on")
    if Alarming.STATUS in state.alarms:
        words.insert(0, "possible status epilepticus")
    if state.seizure_count is None:
        words.append("no seizure detector")
    else:
        percent = state.assessed_percent if state.least_assessed_percent is None else state.least_assessed_percent
        share = "an unknown share" if percent is None else f"about {10 * math.floor(percent / 10)} %"
        words.append(f"{state.seizure_count} possible seizure(s), with {share} of the time assessed")
    if earlier_count:
        words.append(f"before the device restarted, the stay had {earlier_count} possible seizure(s)")
    if is_losing_samples:
        words.append("samples are being lost")
    if Alarming.LEAD_OFF in state.alarms or state.lead_off:
        words.append("a lead is off")
    elif state.fault and state.usable_channels:
        words.append(f"a channel is unusable ({state.fault.name.lower()})")
    return "; ".join(words)


class _Follower:
    """Turns a device's states into words and alarms, and counts the signal's time across its restarts."""

    def __init__(self, station: Station, onset_s: int, start_ms: int, headset: Headset) -> None:
        self._station, self._headset, self._say = station, headset, headset.say
        self._onset_s, self._time_ms = onset_s, start_ms
        self._state: DeviceState | None = None
        self._by_channel: dict[str, DeviceState] = {}
        self._last_seizure: Found | None = None
        self._seizure_count: int | None = None  # of which it has heard
        self._words = ""
        self.heard_s = 0.0

    @property
    def now_s(self) -> float:
        return self._onset_s + self.heard_s

    def _in_stay_s(self, time_ms: float) -> float:
        return self.now_s + (time_ms - self._time_ms) / 1000

    @property
    def _earlier_count(self) -> int:
        """Of the stay's seizures, those that the device no longer counts."""
        restart_s = self._in_stay_s(0)
        return sum(x.kind == Kind.SEIZURE and x.onset_s < restart_s for x in self._station.alarms.all)

    def find(self, finding: DeviceFinding, is_late: bool) -> None:
        """The alarm of one that is late is the headset's to raise."""
        if finding.type in (FindingType.SEIZURE_START, FindingType.SEIZURE_END) and not is_late:
            starts, onset_s = finding.type == FindingType.SEIZURE_START, self._in_stay_s(finding.onset_ms)
            self._last_seizure = Found(Span(onset_s, onset_s + finding.duration_ms / 1000), goes_on=starts)
            about = f"at first {finding.side}" if finding.side else ""
            self._station.alarms.set(Kind.SEIZURE, starts, max(0, self._last_seizure.span.stop_s), about)
            self._seizure_count = None if self._seizure_count is None else self._seizure_count + starts

    def _follow_all(self, state: DeviceState) -> None:
        before, alarms = self._state, self._station.alarms
        if state.time_ms < self._time_ms:
            self._say("the device has restarted, and counts its time and its seizures from 0 again")
            self._time_ms = self._seizure_count = 0
        self.heard_s += (state.time_ms - self._time_ms) / 1000
        self._time_ms, self._state = state.time_ms, state
        count = state.seizure_count or 0
        known = sum(x.kind == Kind.SEIZURE for x in alarms.all) if self._seizure_count is None else self._seizure_count
        if (missed := count - known - state.in_seizure) > 0 and not self._headset.fetches_what_is_missed:
            alarms.add(Alarm(Kind.SEIZURE, f"{missed} before then, unheard", onset_s=self.now_s, end_s=self.now_s))
        self._seizure_count = count
        self._follow_alarms("")
        self._station.screens.tell_alarms()
        is_losing_samples = before is not None and state.lost_samples > before.lost_samples
        if (words := _in_words(state, is_losing_samples, self._earlier_count)) != self._words:
            self._say(f"at {state.time_ms / 1000:.0f} s: {words}")
            self._words = words

    def _follow_alarms(self, channel: str) -> None:
        if self._state:
            holding = conditions(self._state, self._by_channel)
            self._station.alarms.follow(OF_THE_DEVICE, holding, self.now_s, channel=channel)

    def follow(self, state: DeviceState) -> None:
        if state.channel == ALL_CHANNELS:
            self._follow_all(state)
            return
        self._by_channel[channel_name(state.channel)] = replace(
            state, alarms=state.alarms | Alarming.LEAD_OFF * state.lead_off
        )
        self._follow_alarms(channel_name(state.channel))

    def lines(self, is_silent: bool) -> Iterator[Line]:
        clock, state = self._station.stay.clock, self._state
        yield Line("Time", f"{clock.at(self.now_s)}, {'silent' if is_silent else 'listening'}", is_silent)
        yield from self._headset.lines()
        if earlier_count := self._earlier_count:
            yield Line("Before the device restarted", f"{earlier_count} possible seizure(s)", True)
        if state:
            yield from seizure_lines(
                state, self._by_channel, list(self._by_channel), self._last_seizure, self.now_s, clock
            )
        if is_silent or not state:
            yield Line("Background", "not known: the device has said nothing of late", is_silent)
            return
        yield from background_lines(replace(state, worst_onset_s=self._in_stay_s(1000 * state.worst_onset_s)), clock)
        yield from (channel_line(label, own) for label, own in self._by_channel.items())


class _Listener:
    def __init__(self, stack: ExitStack, name: str, out: Path, options: CotOptions) -> None:
        self._options, self._station = options, Station(stack, name, out, options, takes_age=False)
        self._headset = Headset(name)
        self._headset.say = options.on_status
        self._identity = self._station.source_identity
        self._connection = stack.enter_context(ExitStack())
        self._is_new_infant = options.new_infant  # until the device has been told
        self._receiver: _Receiver | None = self._connect()

    def _connect(self) -> _Receiver:
        self._connection.close()
        self._identity = self._headset.connect(self._connection, self._identity)
        receiver, self._is_new_infant = _Receiver(self._headset, self._is_new_infant), False
        return receiver

    def _receive(self) -> DeviceState | None:
        """Over one connection after another."""
        say, was_there = self._options.on_status, self._receiver is not None
        try:
            if self._receiver is None:
                self._receiver = self._connect()
                say("source is back")
            return self._receiver.receive()
        except InputError as error:
            if was_there:
                say(f"source lost: {error} Nothing is known until it is back. Reconnecting.")
            self._receiver = None
            self._options.stop.wait(RETRY_S)
            return None

    def _log(self, line: JsonObject, now_s: float) -> None:
        received, problem = datetime.now().astimezone().isoformat(timespec="seconds"), ""
        try:
            self.path.parent.mkdir(exist_ok=True)
            with self.path.open("a", encoding="utf-8") as log:
                print(json.dumps(line | {"received": received}), file=log)
        except OSError as error:
            problem = error.strerror or str(error)
        self._station.alarms.set(Kind.DISK_FULL, bool(problem), now_s, problem)

    def _run(self, most_s: float, on_finding: Callable[[JsonObject], None]) -> float:
        """Until the end, or until somebody begins a new infant. Gives the time that it has heard."""
        station, start_ms = self._station, self._receiver.start_ms if self._receiver else 0
        follower = _Follower(station, station.begin_run(self._identity), start_ms, self._headset)
        self._headset.begin_stay(station.stay.folder)
        self.path, is_silent = station.run_folder / LOG_FILE, False
        with suppress(OSError):
            self.path.parent.mkdir()
            self.path.touch()

        def tell(entry: Entry) -> None:
            line = entry.what.to_json() | ({"run": entry.run, "late": entry.is_late} if entry.run else {})
            self._log(line, follower.now_s)
            if isinstance(entry.what, DeviceFinding):
                follower.find(entry.what, entry.is_late)
                on_finding(line)

        station.say_ready(f"following the device's own findings from {start_ms / 1000:.0f} s,")
        while not (self._options.stop.is_set() or station.cot.new_infant_by or follower.heard_s >= most_s):
            if state := self._receive():
                follower.follow(state)
                self._log(state.to_json(), follower.now_s)
            self._headset.attend(station.alarms, follower.now_s, tell)
            is_silent = self._receiver is None or (is_silent and not state)
            station.alarms.set(Kind.SILENT_SOURCE, is_silent, follower.now_s)
            station.screens.renew(follower.lines(is_silent), follower.now_s)
        station.screens.renew(follower.lines(is_silent), follower.now_s, at_once=True)
        return follower.heard_s

    def run(self, on_finding: Callable[[JsonObject], None]) -> None:
        left_s = self._options.duration_s or math.inf
        left_s -= self._run(left_s, on_finding)
        while self._station.cot.new_infant_by:
            self._station.change_infant()
            self._is_new_infant, self._receiver = True, None
            with suppress(InputError):  # the run goes on trying
                self._receiver = self._connect()
            left_s -= self._run(left_s, on_finding)
        self._station.screens.end("The monitor has ended", is_unwatched=True)


@with_plain_arguments
def listen(
    source: PathLike,
    out: PathLike = "neoedge-results",
    *,
    on_finding: Callable[[JsonObject], None] = lambda line: None,
    **options: Any,
) -> Path:
    """Follow the findings of the device at `serial:PORT` or `ble:NAME`, until `duration_s` is over or `stop` is set.

    The options are those of `monitor` about the stay, where it is shown, and its end.
    Returns the file, in a new folder under `out`, that has a JSON line for each finding and state."""
    name = str(source)
    if not name.startswith(("serial:", "ble:")) and not Path(name).is_char_device():
        raise InputError(f"{name}: only a device has findings of its own. Give serial:PORT or ble:NAME.")
    with ExitStack() as stack:
        listener = _Listener(stack, name, Path(out), CotOptions(**options))
        listener.run(on_finding)
    return listener.path

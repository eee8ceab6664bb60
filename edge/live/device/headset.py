"""What a monitor does for one of our devices, whether or not it takes its samples: it gives it the time, shows its
health, and raises the alarms that the device had while it was not heard."""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, suppress
from dataclasses import replace
from pathlib import Path

from ...kernels.graph import Array
from ...recordings.spans import Span
from ...recordings.times import elapsed
from ...review.shown import Line
from ..cot.alarm import Alarm, Kind
from ..cot.alarms import Alarms, conditions
from ..cot.state import ALL_CHANNELS, CotState
from .entries import Entries, Entry
from .findings import AlarmChange, DeviceFinding, FindingType, Vitals, channel_name, read_vitals
from .link import Link, RefusedError
from .ports import other_source, port_and_baud, port_of
from .protocol import Condition, Packet, Request, Response, Trouble

SERIAL_NUMBER = "device:"  # and its own number make an identity, where its port has none
MOST_KILOHMS = 10  # the usual limit for an EEG electrode
SAME_ALARM_S = 30
TROUBLES = {
    Trouble.BATTERY_LOW: Kind.BATTERY_LOW,
    Trouble.AMPLIFIER_SILENT | Trouble.AMPLIFIER_WRONG: Kind.AMPLIFIER,
    Trouble.STORE_FAILS: Kind.STORE_FAILS,
}
UNHEARD = "found by the device"


def impedances_in_words(kilohms: Array) -> str:
    def one(value: float) -> str:
        return "open" if math.isinf(value) else f"{value:.1f} kΩ" + " (high)" * (value > MOST_KILOHMS)

    return "; ".join(
        f"{channel_name(k)} +{one(plus)}, −{one(minus)}" for k, (plus, minus) in enumerate(kilohms.tolist())
    )


class Headset:
    """It outlasts its connections."""

    link: Link

    def __init__(self, address: str) -> None:
        self._port, self._baud = port_and_baud(address)
        self.say: Callable[[str], None] = lambda words: None
        self._entries: Entries | None = None
        self._vitals: Vitals | None = None
        self._heard_vitals_s = 0.0
        self._impedances: tuple[float, Array] | None = None  # when they were measured, and their values
        self._reset()

    def _reset(self) -> None:
        self._news: list[Entry] = []
        self._onsets_s: dict[int, float] = {}  # in the stay, by the device's run
        self._holding: dict[int, list[Alarm]] = {}  # by channel, at the last entry
        self._seizure: Entry | None = None  # that has begun, and not ended
        self._is_seizure_raised = False
        self._attended: Vitals | None = None

    def connect(self, held: ExitStack, identity: str) -> str:
        """Gives the identity of the device, which must be that one if one is given."""
        port, found = port_of(self._port, identity)
        self.link = held.enter_context(Link.open(port, self._baud))
        self.health = self.link.health()
        if identity.startswith(SERIAL_NUMBER) or not found:
            found = f"{SERIAL_NUMBER}{self.health.serial_number:08x}" if self.health.serial_number else ""
        if identity.startswith(SERIAL_NUMBER) and found != identity:
            raise other_source(port, identity, found)
        if self.health.condition & Condition.WAS_HUNG:
            self.say("the device last started because its watchdog ended a hang")
        if self.health.condition & Condition.HAS_CRASHED:
            self.say("the device last started because its firmware crashed")
        if self._entries:
            self._entries.start_over()
        return found

    @property
    def has_store(self) -> bool:
        return bool(self.health.condition & Condition.HAS_STORE)

    def forget_infant(self) -> None:
        """Its seizures and its verdicts. Its store keeps them, as another stay's."""
        self.link.ask(Request.ACQUIRE, 0, patience=5)
        self._impedances = self._vitals = None

    def prepare(self) -> None:
        """Once it acquires. The impedances are from the start of its run. To measure again costs a second of EEG, so
        that is done only if one was bad, as it is when the electrodes went on after the power."""
        if self.has_store:
            self.link.set_clock()
        if self._impedances or not self.health.condition & Condition.MEASURES_IMPEDANCES:
            return
        with suppress(RefusedError):  # the amplifier is silent, which has its own alarm
            age_s, kilohms = self.link.impedances(measure_now=False)
            if kilohms.max() > MOST_KILOHMS:
                age_s, kilohms = self.link.impedances(measure_now=True)
            self._impedances = time.monotonic() - age_s, kilohms
            self.say(f"electrodes, {elapsed(age_s)} ago: {impedances_in_words(kilohms)}")

    def begin_stay(self, folder: Path) -> None:
        self._entries = Entries(folder, self.health.serial_number)
        self._vitals = None
        self._reset()

    def receive(self, patience_s: float, is_new: Callable[[Packet], bool] = lambda packet: True) -> Packet | None:
        """The next packet. While none waits, it fetches what it has missed. `is_new` sifts findings and states."""
        entries = self._entries
        packet = self.link.receive(0.005 if entries and entries.is_behind else patience_s)
        if packet and packet.type in (Response.FINDING, Response.STATE) and not is_new(packet):
            return None
        if packet and packet.type == Response.VITALS:
            before, self._vitals, self._heard_vitals_s = self._vitals, read_vitals(packet), time.monotonic()
            if before and before.run != self._vitals.run:
                self.link.hello()  # it may have been reset
                self._impedances = None
                self.prepare()
            if entries:
                entries.hear_vitals(self._vitals)
        elif entries and packet and packet.type in (Response.FINDING, Response.ALARMS):
            self._news += entries.hear(packet)
        if entries and entries.is_behind and not self.link.has_packets:
            self._news += entries.catch_up(self.link)
        return packet

    def _in_stay(self, entry: Entry, time_ms: int, now_s: float) -> tuple[float, str]:
        """Its time there, which may be before the start, and what has to be said of that."""
        began_s = self._onsets_s.get(entry.run)
        if began_s is None and entry.run_began_at:
            began_s = now_s - (time.time() - entry.run_began_at)
        if began_s is None:
            return now_s, f"{UNHEARD}, at a time that is not known"
        time_s = min(began_s + time_ms / 1000, now_s)
        return time_s, UNHEARD + (f", {elapsed(-time_s)} before the monitor began" if time_s < 0 else "")

    @staticmethod
    def _raise(alarms: Alarms, alarm: Alarm) -> None:
        """Unless the monitor has done so itself. It may then have seen only the end of it."""
        near = Span(alarm.onset_s - SAME_ALARM_S, alarm.end_s + SAME_ALARM_S)
        alike = [x for x in alarms.all if (x.kind, x.channel) == (alarm.kind, alarm.channel) and x.grade >= alarm.grade]
        own = next((x for x in alike if UNHEARD not in x.detail and Span(x.onset_s, x.end_s).overlaps(near)), None)
        if not own:
            alarms.add(replace(alarm, onset_s=max(0, alarm.onset_s), end_s=max(0, alarm.end_s)))
        elif own.onset_s > alarm.onset_s + SAME_ALARM_S:
            alarms.date_back(own, max(0, alarm.onset_s), alarm.detail)

    def _raise_seizure(self, entry: Entry, alarms: Alarms, now_s: float) -> None:
        finding = entry.what
        assert isinstance(finding, DeviceFinding)
        onset_s, detail = self._in_stay(entry, finding.onset_ms, now_s)
        goes_on = finding.type == FindingType.SEIZURE_START and self._vitals and self._vitals.run == entry.run
        end_s = now_s if goes_on else self._in_stay(entry, finding.onset_ms + finding.duration_ms, now_s)[0]
        detail = f"{finding.side}; {detail}" if finding.side else detail
        self._raise(alarms, Alarm(Kind.SEIZURE, detail, onset_s=onset_s, end_s=end_s))

    def _follow_seizures(self, entry: Entry, alarms: Alarms, now_s: float) -> None:
        kind = entry.what.type if isinstance(entry.what, DeviceFinding) else None
        if self._seizure and self._seizure.run != entry.run:  # a restart cut it short
            if not self._is_seizure_raised:
                self._raise_seizure(self._seizure, alarms, now_s)
            self._seizure = None
        if kind == FindingType.SEIZURE_START:
            self._seizure, self._is_seizure_raised = entry, False
        if kind == FindingType.SEIZURE_END:
            if not self._is_seizure_raised:
                self._raise_seizure(entry, alarms, now_s)
            self._seizure, self._is_seizure_raised = None, False

    def _follow_change(self, entry: Entry, change: AlarmChange, alarms: Alarms, now_s: float) -> None:
        own = CotState(alarms=change.alarms, worsened_grade=change.worsened_grade)
        is_of_all = change.channel == ALL_CHANNELS
        found = conditions(own, {}) if is_of_all else conditions(CotState(), {channel_name(change.channel): own})
        holding = [x for x in found if x.kind in (Kind.STATUS_EPILEPTICUS, Kind.WORSE_BACKGROUND)]
        time_s, detail = self._in_stay(entry, change.onset_ms, now_s)
        for alarm in holding if entry.is_late else ():
            if alarm not in self._holding.get(change.channel, ()):
                self._raise(alarms, replace(alarm, detail=detail, onset_s=time_s, end_s=time_s))
        self._holding[change.channel] = holding

    def _follow_vitals(self, vitals: Vitals, alarms: Alarms, now_s: float) -> None:
        if vitals.run:
            self._onsets_s[vitals.run] = now_s - (time.monotonic() - self._heard_vitals_s) - vitals.time_ms / 1000
        holding = [Alarm(kind) for bits, kind in TROUBLES.items() if vitals.troubles & bits]
        holding += [Alarm(Kind.SATURATED, channel=channel_name(k)) for k in range(32) if vitals.saturated >> k & 1]
        alarms.follow([*TROUBLES.values(), Kind.SATURATED], holding, now_s)

    def attend(self, alarms: Alarms, now_s: float, tell: Callable[[Entry], None] = lambda entry: None) -> None:
        """To all that has come since the last call. `tell` hears each entry first."""
        if self._vitals and self._vitals is not self._attended:
            self._follow_vitals(self._vitals, alarms, now_s)
            self._attended = self._vitals
        news, self._news = self._news, []
        for entry in news:
            tell(entry)
            if entry.run:
                self._follow_seizures(entry, alarms, now_s)
            if isinstance(entry.what, AlarmChange):
                self._follow_change(entry, entry.what, alarms, now_s)
        if not self._entries:
            return
        if self._seizure and self._seizure.is_late and not (self._entries.is_behind or self._is_seizure_raised):
            self._raise_seizure(self._seizure, alarms, now_s)
            self._is_seizure_raised = True
        if self._entries.lost_any:
            self.say("some findings were not heard, and the device's store does not have them")
            self._entries.lost_any = False
        if news:
            alarms.keep()
            self._entries.note_place()

    @property
    def fetches_what_is_missed(self) -> bool:
        return self.has_store and not (self._vitals or self.health).troubles & Trouble.STORE_FAILS

    def lines(self) -> Iterator[Line]:
        if self._impedances:
            at_s, kilohms = self._impedances
            ago = f"{round((time.monotonic() - at_s) / 60)} min ago"
            yield Line("Electrodes", f"{impedances_in_words(kilohms)}; {ago}", bool(kilohms.max() > MOST_KILOHMS))
        if self._vitals and self._vitals.battery_percent >= 0:
            yield Line(
                "Battery", f"{self._vitals.battery_percent} %", bool(self._vitals.troubles & Trouble.BATTERY_LOW)
            )
        if self._entries and self._entries.is_behind:
            yield Line("Store", "fetching what the device found while it was not heard", True)

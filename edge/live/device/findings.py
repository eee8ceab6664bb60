"""What a device finds by itself: the packets that it sends unasked, read. neoedge.h has the same in C."""

import struct
from dataclasses import asdict, dataclass, replace
from enum import IntEnum

from ...files import JsonObject
from ...kernels.stages.contact import Reason
from ...kernels.stages.faults import Fault
from ...kernels.stages.verdict import KINDS
from ..cot.state import ALL_CHANNELS, Alarming, CotState, known
from .protocol import Packet, Response, Trouble

SIDES = (None, "left", "right", "both", "midline")
STATE_PERIOD_S = 5

FINDING_PAYLOAD = struct.Struct("<IBb5Bx")
STATE_PAYLOAD = struct.Struct("<b7BiI4f")
OVERVIEW_PAYLOAD = struct.Struct("<6BhIf")  # it follows, from release 0.4 on
ALARMS_PAYLOAD = struct.Struct("<b3B")
VITALS_PAYLOAD = struct.Struct("<Bb2x3I")


class FindingType(IntEnum):
    BURST = 1
    LOW_AMPLITUDE = 2
    SEIZURE_START = 3
    SEIZURE_END = 4
    UNUSABLE_START = 5
    UNUSABLE_END = 6
    BACKGROUND = 7
    GRADE = 8

    @property
    def trial_type(self) -> str:
        """As in events.tsv, where an event's end has its plain name."""
        return self.name.lower().removesuffix("_end").replace("_", "-")


def channel_name(channel: int) -> str:
    return "all" if channel == ALL_CHANNELS else f"ch{channel + 1}"


@dataclass(frozen=True)
class DeviceFinding:
    """What its type does not have is None."""

    type: FindingType
    channel: int  # from 0, or ALL_CHANNELS
    onset_ms: int
    duration_ms: int
    side: str | None = None
    fault: Fault | None = None
    background: str | None = None
    grade: int | None = None
    is_final: bool = False

    def to_json(self) -> JsonObject:
        """With the fields of events.tsv, and those that its type has. Channels are named as `monitor` names them."""
        line = {
            "onset": self.onset_ms / 1000,
            "duration": self.duration_ms / 1000,
            "trial_type": self.type.trial_type,
            "channel": channel_name(self.channel),
        }
        if self.type in (FindingType.SEIZURE_START, FindingType.SEIZURE_END):
            return line | {"side": self.side}
        if self.type in (FindingType.BACKGROUND, FindingType.GRADE):
            return line | {"background": self.background, "grade": self.grade, "final": self.is_final}
        return line | {"fault": self.fault.name.lower()} if self.fault else line


@dataclass(frozen=True, kw_only=True)
class DeviceState(CotState):
    time_ms: int
    channel: int
    lead_off: bool  # by the amplifier's own test
    lost_samples: int
    usable_channels: int  # of all, in the latest judged second

    def to_json(self) -> JsonObject:
        figures = {key: round(x, 2) if isinstance(x, float) else x for key, x in asdict(self).items()}
        named = {
            "channel": channel_name(self.channel),
            "least_assessed_channel": channel_name(self.least_assessed_channel),
            "fault": None if self.fault is None else self.fault.name.lower(),
            "reason": None if self.background else self.reason.name.lower(),
            "alarms": flag_names(self.alarms),
        }
        return {"time": figures.pop("time_ms") / 1000, "trial_type": "state", **figures, **named}


def flag_names(flags: Alarming | Trouble) -> list[str]:
    return [str(each.name).lower() for each in flags]


@dataclass(frozen=True)
class AlarmChange:
    """The conditions that hold from then on."""

    onset_ms: int
    channel: int
    alarms: Alarming
    worsened_grade: int | None
    troubles: Trouble

    def to_json(self) -> JsonObject:
        line = {"onset": self.onset_ms / 1000, "trial_type": "alarms", "channel": channel_name(self.channel)}
        return line | {
            "alarms": flag_names(self.alarms) + flag_names(self.troubles),
            "worsened_grade": self.worsened_grade,
        }


@dataclass(frozen=True)
class Vitals:
    """In the order of `VITALS_PAYLOAD`, after the time."""

    time_ms: int
    troubles: int
    battery_percent: int  # -1 if it is not known
    saturated: int  # a bit for each channel
    run: int  # 0 unless it is being kept
    entries: int  # of that so far


def background_of(code: int) -> str | None:
    """None also for one that only a later release knows."""
    return next((name for name, kind in KINDS.items() if kind.code == code), None)


def read_finding(packet: Packet) -> DeviceFinding | None:
    """None for one that only a later release knows."""
    try:
        duration_ms, kind, channel, side, fault, background, grade, is_final = FINDING_PAYLOAD.unpack_from(
            packet.payload
        )
        return DeviceFinding(
            type=FindingType(kind),
            channel=channel,
            onset_ms=packet.value % 2**32,
            duration_ms=duration_ms,
            side=SIDES[side],
            fault=Fault(fault) if fault else None,
            background=background_of(background),
            grade=grade or None,
            is_final=bool(is_final),
        )
    except (ValueError, IndexError, struct.error):
        return None


def read_entry(packet: Packet) -> DeviceFinding | AlarmChange | None:
    """What a store keeps."""
    if packet.type != Response.ALARMS or len(packet.payload) < ALARMS_PAYLOAD.size:
        return read_finding(packet) if packet.type == Response.FINDING else None
    channel, alarms, grade, troubles = ALARMS_PAYLOAD.unpack_from(packet.payload)
    return AlarmChange(packet.value % 2**32, channel, Alarming(alarms), grade or None, Trouble(troubles))


def read_vitals(packet: Packet) -> Vitals:
    return Vitals(packet.value % 2**32, *VITALS_PAYLOAD.unpack_from(packet.payload + bytes(VITALS_PAYLOAD.size)))


def _with_overview(state: DeviceState, payload: bytes) -> DeviceState:
    alarms, reason, worsened_grade, worst_background, worst_grade, *more = OVERVIEW_PAYLOAD.unpack_from(payload)
    least_assessed_channel, last_hour_s, worst_onset_ms, least_assessed_percent = more
    return replace(
        state,
        alarms=Alarming(alarms),
        reason=Reason(min(reason, Reason.NOT_KNOWN)),
        worsened_grade=worsened_grade or None,
        worst_background=background_of(worst_background),
        worst_grade=worst_grade or None,
        worst_onset_s=worst_onset_ms / 1000,
        last_hour_seizure_s=None if last_hour_s < 0 else last_hour_s,
        least_assessed_channel=least_assessed_channel,
        least_assessed_percent=known(least_assessed_percent),
    )


def read_state(packet: Packet) -> DeviceState | None:
    """Likewise."""
    try:
        fields = STATE_PAYLOAD.unpack_from(packet.payload)
        channel, fault, background, grade, hour_grade, in_seizure, lead_off, usable_channels = fields[:8]
        seizure_count, lost_samples = fields[8:10]
        lower_uv, upper_uv, interval_s, assessed_percent = map(known, fields[10:])
        state = DeviceState(
            time_ms=packet.value % 2**32,
            channel=channel,
            fault=Fault(fault) if fault in set(Fault) else None,
            background=background_of(background),
            grade=grade or None,
            aeeg_lower_uv=lower_uv,
            aeeg_upper_uv=upper_uv,
            interval_s=interval_s,
            hour_grade=hour_grade or None,
            in_seizure=bool(in_seizure),
            seizure_count=None if seizure_count < 0 else seizure_count,
            assessed_percent=assessed_percent,
            lead_off=bool(lead_off),
            lost_samples=lost_samples,
            usable_channels=usable_channels,
            alarms=Alarming(Alarming.SEIZURE * bool(in_seizure)),
        )
        rest = packet.payload[STATE_PAYLOAD.size :]
        return _with_overview(state, rest) if rest else state
    except struct.error:
        return None

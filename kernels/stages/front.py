"""Stages that work on the signal itself."""

import math
from collections.abc import Sequence
from dataclasses import astuple, dataclass
from enum import IntEnum
from fractions import Fraction

from .. import design
from ..graph import Port, Stream, centred, stage

MUSCLE_UV = 40.0


class Fault(IntEnum):
    """Why a second is distrusted, from the least certain reason to the most."""

    USABLE = 0
    HIGH_AMPLITUDE = 1
    MUSCLE = 2
    MAINS = 3
    OVERLOAD = 4
    LEAD_OFF = 5
    MISSING = 6


@dataclass(frozen=True)
class Limits:
    high_uv: float = 250.0
    overload_uv: float = 1500.0
    muscle_uv2: float = MUSCLE_UV**2
    muscle_ratio: float = 0.4
    mains_uv2: float = 30.0**2
    mains_ratio: float = 25.0
    constant_uv: float = 0.01


@dataclass(frozen=True)
class Electrode:
    weight: float
    low_uv: float = -1e9
    high_uv: float = 1e9
    may_lie_still: bool = False  # the recording's own reference does


@stage(1)
def montage(signals: Sequence[Stream], electrodes: Sequence[Electrode]) -> Stream:
    cell = signals[0].frames(0.25)
    table = [astuple(electrode) for electrode in electrodes]
    ports = [Port(signal, 2 * cell, cell) for signal in signals]
    return Stream("montage", ports, table=table, settings={"electrodes": electrodes}, gives=cell)


@stage(2)
def iir(x: Stream, sections: Sequence[design.Section], delay_s: float = 0.0) -> Stream:
    """`delay_s` is the filter's group delay, which is taken off the time axis."""
    table, order = design.octet_matrices(sections)
    port = Port(x, 8, 8, -x.frames(delay_s))
    return Stream("iir", [port], 1, [order], table, {"sections": sections}, gives=8)


@stage(3)
def resample(x: Stream, rate_hz: int, cut_hz: float | None = None) -> Stream:
    ratio = rate_hz * x.period_s
    if ratio == 1 and cut_hz is None:
        return x
    cut_hz = min(cut_hz or math.inf, 0.4 * min(rate_hz, x.rate_hz))
    up, down = ratio.numerator, ratio.denominator
    rows = design.polyphase(up, down, cut_hz / x.rate_hz)
    taps = rows.shape[1]
    port = Port(x, taps + (up - 1) * down // up, down, taps // 2 - 1)
    return Stream("resample", [port], 1, [taps], rows, {"rows": rows, "down": down}, gives=up)


@stage(4)
def faults(raw: Stream, clean: Stream, muscle_uv: float = MUSCLE_UV) -> Stream:
    rate_hz, limits = raw.frames(1), Limits(muscle_uv2=muscle_uv**2)
    cells = next((count for count in range(4, 10) if rate_hz % count == 0), 1)
    lag = max(1, round(rate_hz / 256))
    scale = (2 * math.sin(math.pi * min(0.5, 55 * lag / rate_hz))) ** -2
    ports = [Port(signal, rate_hz // cells, rate_hz // cells) for signal in (raw, clean)]
    settings = {"cells": cells, "lag": lag, "scale": scale, "limits": limits}
    return Stream("faults", ports, 1, [cells, lag], [scale, *astuple(limits)], settings, every=cells)


@stage(5)
def quality(x: Stream) -> Stream:
    return Stream("quality", [centred(x, 7)])


@stage(6)
def gate(x: Stream, mask: Stream, level: float = 1, span_s: float = 0, tolerated: float = 0) -> Stream:
    """`x`, but NaN where more than a `tolerated` share of the mask reaches `level`.

    Each frame looks at the mask over its own period, or over `span_s` around it."""
    ratio: Fraction = mask.period_s / x.period_s
    frames, hop = ratio.numerator, ratio.denominator
    window = max(hop, mask.frames(span_s))
    settings = {"level": level, "tolerated": int(tolerated * window)}
    ports = [Port(x, frames, frames), centred(mask, window, hop)]
    return Stream("gate", ports, x.width, [int(tolerated * window)], [level], settings, gives=frames)


@stage(30)
def powers(x: Stream, window_s: float = 1) -> Stream:
    return Stream("powers", [Port(x, x.frames(window_s), x.frames(window_s))], 5)


@stage(31)
def cleaner(channels: Sequence[Stream], recent_powers: Sequence[Stream]) -> Stream:
    if len(channels) == 1:
        return channels[0]
    frames = channels[0].frames(recent_powers[0].period_s)
    ports = [Port(channel, frames, frames) for channel in channels] + [Port(each) for each in recent_powers]
    return Stream("cleaner", ports, channels[0].width, gives=frames)


@stage(32)
def cancel(x: Stream, ecg: Stream, taps: int = 8, step_size: float = 0.01) -> Stream:
    block = x.frames(0.5)
    ports = [Port(x, block, block), Port(ecg, block + taps - 1, block, taps // 2)]
    return Stream("cancel", ports, 1, [taps], [step_size], {"step_size": step_size}, gives=block)

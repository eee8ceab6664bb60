import math
from dataclasses import astuple, dataclass
from enum import IntEnum

from ..graph import Port, Stream, stage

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


@stage(4)
def faults(raw: Stream, clean: Stream, muscle_uv: float = MUSCLE_UV) -> Stream:
    rate_hz, limits = raw.frames(1), Limits(muscle_uv2=muscle_uv**2)
    cells = next((count for count in range(4, 10) if rate_hz % count == 0), 1)
    lag = max(1, round(rate_hz / 256))
    scale = (2 * math.sin(math.pi * min(0.5, 55 * lag / rate_hz))) ** -2
    ports = [Port(signal, rate_hz // cells, rate_hz // cells) for signal in (raw, clean)]
    settings = {"cells": cells, "lag": lag, "scale": scale, "limits": limits}
    return Stream("faults", ports, 1, [cells, lag], [scale, *astuple(limits)], settings, every=cells)

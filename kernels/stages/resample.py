import math
from fractions import Fraction

from .. import design
from ..graph import Port, Stream, stage

HIGHEST_CUT = 0.4  # of the lower rate


@stage(3)
def resample(x: Stream, rate_hz: int | Fraction, cut_hz: float | None = None) -> Stream:
    """`x` at another rate, through a low-pass that cuts at `cut_hz`, or lower if either rate needs that."""
    up, down = (rate_hz * x.period_s).as_integer_ratio()
    if up == down and cut_hz is None:
        return x
    cut_hz = min(cut_hz or math.inf, HIGHEST_CUT * min(float(rate_hz), x.rate_hz))
    rows = design.polyphase(up, down, cut_hz / x.rate_hz)
    taps = rows.shape[1]
    last_phase_start = (up - 1) * down // up
    port = Port(x, window=last_phase_start + taps, hop=down, lead=taps // 2 - 1)
    return Stream("resample", [port], options=[taps], table=rows, settings={"rows": rows, "down": down}, gives=up)

import math

from .. import design
from ..graph import Port, Stream, stage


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

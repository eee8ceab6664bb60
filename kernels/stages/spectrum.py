from .. import design
from ..graph import Stream, centred, stage


@stage(22)
def spectrum(x: Stream, period_s: float, high_hz: float, window_s: float = 2.0) -> Stream:
    """Mean power up to `high_hz` for each period, from windows that overlap by half."""
    n, bins, count = x.frames(window_s), round(high_hz * window_s), round(2 * period_s / window_s)
    settings = {"bins": bins, "count": count}
    return Stream("spectrum", [centred(x, n, n // 2)], bins, [count], design.fft_table(n), settings, every=count)

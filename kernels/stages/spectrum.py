from .. import design
from ..graph import Stream, centred, stage


@stage(22)
def spectrum(x: Stream, period_s: float, high_hz: float, window_s: float = 2.0) -> Stream:
    """Mean power in each bin above 0 and up to `high_hz`, for each period, from windows that overlap by half."""
    samples = x.frames(window_s)
    bins = round(high_hz * window_s)
    windows_in_frame = round(2 * period_s / window_s)
    return Stream(
        "spectrum",
        [centred(x, samples, samples // 2)],
        width=bins,
        options=[windows_in_frame],
        table=design.fft_table(samples),
        settings={"bins": bins, "windows_in_frame": windows_in_frame},
        every=windows_in_frame,
    )

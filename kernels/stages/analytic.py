from .. import design
from ..graph import Port, Stream, stage


@stage(41)
def analytic(x: Stream, low_hz: float, high_hz: float = 26.0) -> Stream:
    """At half the rate of `x`: what that folds over lies above the band that smoothing keeps."""
    taps = 8 * round(x.rate_hz * min(4.0, max(1.5, 2.5 / low_hz)) / 8)
    filters = design.analytic_filters(low_hz, high_hz, x.rate_hz, taps)
    table = [filters[0].real, filters[0].imag, filters[1].real, filters[1].imag]
    return Stream("analytic", [Port(x, taps, 2, taps // 2 - 1)], 2, table=table, settings={"filters": filters})

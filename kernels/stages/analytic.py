from .. import design
from ..graph import Port, Stream, stage

# The filters last for some cycles of the band's lower edge, within these bounds.
CYCLES = 2.5
SHORTEST_S = 1.5
LONGEST_S = 4.0


@stage(41)
def analytic(x: Stream, low_hz: float, high_hz: float = 26.0) -> Stream:
    """The power of a band's analytic signal, and that power times its instantaneous frequency.

    At half the rate of `x`: what that folds over lies above the band that `modulation` keeps."""
    length_s = min(LONGEST_S, max(SHORTEST_S, CYCLES / low_hz))
    taps = design.OCTET * round(x.rate_hz * length_s / design.OCTET)
    filters = design.analytic_filters(low_hz, high_hz, x.rate_hz, taps)
    signal, slope = filters
    return Stream(
        "analytic",
        [Port(x, window=taps, hop=2, lead=taps // 2 - 1)],
        width=2,
        table=[signal.real, signal.imag, slope.real, slope.imag],
        settings={"filters": filters},
    )

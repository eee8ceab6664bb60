from collections.abc import Sequence

from ..graph import Stream, centred_s, stage


@stage(44)
def synchrony(sides: Sequence[Stream], epoch_s: float, reach_s: float = 2.0) -> Stream:
    """The height and the |lag| in seconds of the peak of the cross-correlation of two sides' first columns.

    Epochs overlap by half, and lags go up to `reach_s` either way."""
    ports = [centred_s(side, epoch_s, epoch_s / 2) for side in sides]
    longest_lag, period_s = sides[0].frames(reach_s), float(sides[0].period_s)
    settings = {"longest_lag": longest_lag, "period_s": period_s}
    return Stream("synchrony", ports, width=2, options=[longest_lag], table=[period_s], settings=settings)

from collections.abc import Sequence

from ..graph import Stream, stage
from ._shared import _windows


@stage(44)
def synchrony(sides: Sequence[Stream], epoch_s: float, reach_s: float = 2.0) -> Stream:
    ports = [port for side in sides for port in _windows(side, epoch_s, epoch_s / 2)]
    lags, step_s = sides[0].frames(reach_s), float(sides[0].period_s)
    return Stream("synchrony", ports, 2, [lags], [step_s], {"lags": lags, "step_s": step_s})

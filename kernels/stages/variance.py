from ..graph import Stream, stage
from ._shared import _windows


@stage(7)
def variance(x: Stream, window_s: float, hop_s: float) -> Stream:
    return Stream("variance", _windows(x, window_s, hop_s))

from ..graph import Stream, stage
from ._shared import _windows


@stage(9)
def entropy(x: Stream, window_s: float, hop_s: float, bins: int = 16) -> Stream:
    return Stream("entropy", _windows(x, window_s, hop_s), 1, [bins], settings={"bins": bins})

from ..graph import Stream, stage
from ._shared import _windows


@stage(8)
def nleo(x: Stream, window_s: float, hop_s: float, absolute: bool = False) -> Stream:
    return Stream("nleo", _windows(x, window_s, hop_s), 1, [absolute], settings={"absolute": absolute})

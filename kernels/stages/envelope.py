from ..graph import Stream, stage
from ._shared import _windows

ENVELOPES = ("peak", "peak-to-peak", "rectified-mean")


@stage(13)
def envelope(x: Stream, how: str, window_s: float, gain: float = 1.0) -> Stream:
    ports = _windows(x, window_s, window_s)
    return Stream("envelope", ports, 1, [ENVELOPES.index(how)], [gain], {"how": how, "gain": gain})

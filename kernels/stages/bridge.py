import math

from ..graph import Port, Stream, stage

HOP_S = 0.125


@stage(48)
def bridge(x: Stream, longest_s: float = 0.1) -> Stream:
    """`x` with each gap of up to `longest_s` filled by a straight line, up to a fifth of the time."""
    hop = math.ceil(HOP_S * x.rate_hz)
    port = Port(x, window=hop + max(1, x.frames(longest_s)), hop=hop)
    return Stream("bridge", [port], settings={"hop": hop}, gives=hop)

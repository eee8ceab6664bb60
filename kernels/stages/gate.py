from fractions import Fraction

from ..graph import Port, Stream, centred, stage


@stage(6)
def gate(x: Stream, mask: Stream, level: float = 1, span_s: float = 0, tolerated: float = 0) -> Stream:
    """`x`, but NaN where more than a `tolerated` share of the mask reaches `level`.

    Each frame looks at the mask over its own period, or over `span_s` around it."""
    ratio: Fraction = mask.period_s / x.period_s
    frames, hop = ratio.numerator, ratio.denominator
    window = max(hop, mask.frames(span_s))
    settings = {"level": level, "tolerated": int(tolerated * window)}
    ports = [Port(x, frames, frames), centred(mask, window, hop)]
    return Stream("gate", ports, x.width, [int(tolerated * window)], [level], settings, gives=frames)

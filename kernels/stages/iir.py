from collections.abc import Sequence

from .. import design
from ..graph import Port, Stream, stage


@stage(2)
def iir(x: Stream, sections: Sequence[design.Section], delay_s: float = 0.0) -> Stream:
    """`delay_s` is the filter's group delay, which is taken off the time axis."""
    table, order = design.octet_matrices(sections)
    port = Port(x, 8, 8, -x.frames(delay_s))
    return Stream("iir", [port], 1, [order], table, {"sections": sections}, gives=8)

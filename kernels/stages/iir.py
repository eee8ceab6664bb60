from collections.abc import Sequence

from .. import design
from ..graph import Port, Stream, stage


@stage(2)
def iir(x: Stream, sections: Sequence[design.Section], delay_s: float = 0.0) -> Stream:
    """A causal filter that starts with a high-pass. `delay_s`, its group delay, is taken off the time axis."""
    table, order = design.octet_matrices(sections)
    port = Port(x, window=design.OCTET, hop=design.OCTET, lead=-x.frames(delay_s))
    return Stream("iir", [port], options=[order], table=table, settings={"sections": sections}, gives=design.OCTET)

from collections.abc import Sequence

import numpy as np

from ..design import OCTET, Section, parallel_sections
from ..graph import Port, Stream, stage


@stage(73)
def biquads(x: Stream, sections: Sequence[Section], delay_s: float = 0.0) -> Stream:
    """A causal filter that starts with a high-pass. `delay_s`, its group delay, is taken off the time axis."""
    rows = parallel_sections(sections)
    order = sum(len(bottom) - 1 for _, bottom in sections)
    table = np.pad(rows, [(0, OCTET - len(rows)), (0, 0)]).T
    port = Port(x, window=OCTET, hop=OCTET, lead=-x.frames(delay_s))
    return Stream("biquads", [port], options=[order], table=table, settings={"sections": sections}, gives=OCTET)

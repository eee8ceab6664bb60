from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from ..graph import Port, Stream, stage


@stage(16)
def columns(streams: Sequence[Stream], indices: ArrayLike | None = None) -> Stream:
    """The streams' columns side by side: all of them, or those with these indices."""
    everything = np.arange(sum(each.width for each in streams))
    chosen = everything if indices is None else np.asarray(indices).astype(int)
    if len(streams) == 1 and np.array_equal(chosen, everything):
        return streams[0]
    ports = [Port(each) for each in streams]
    return Stream("columns", ports, width=len(chosen), table=chosen, settings={"indices": chosen})

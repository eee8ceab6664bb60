from collections.abc import Sequence

import numpy as np

from ..graph import Port, Stream, centred, stage

POOLS = ("mean", "median", "least", "greatest", "first")


@stage(14)
def pool(
    streams: Sequence[Stream],
    how: str,
    window: int = 1,
    hop: int = 1,
    least: int = 1,
    triangular: bool = False,
    trailing: bool = False,
) -> Stream:
    """Pool over the streams, and over a window that is centred or ends with its hop."""
    if len(streams) == window == hop == 1:
        return streams[0]
    ports = [Port(each, window, hop, window - hop) if trailing else centred(each, window, hop) for each in streams]
    weights = np.minimum(np.arange(window), np.arange(window)[::-1]) + 1.0 if triangular else np.ones(window)
    settings = {"how": how, "least": least, "weights": weights}
    return Stream("pool", ports, streams[0].width, [POOLS.index(how), least], weights, settings)

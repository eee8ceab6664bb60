from collections.abc import Sequence

import numpy as np

from ..graph import Port, Stream, centred, stage

POOLS = ("mean", "median", "least", "greatest", "first")  # in the kernel's order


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
    """One of `POOLS` for each column, over the streams and over a window of frames.

    Missing values are left out, and with fewer than `least` the result is NaN. The window is centred
    on its hop, or if `trailing` ends with it. A `triangular` mean weighs the window's middle most."""
    if len(streams) == window == hop == 1:
        return streams[0]
    if trailing:
        ports = [Port(each, window=window, hop=hop, lead=window - hop) for each in streams]
    else:
        ports = [centred(each, window, hop) for each in streams]
    rising = np.arange(1.0, window + 1)
    weights = np.minimum(rising, rising[::-1]) if triangular else np.ones(window)
    return Stream(
        "pool",
        ports,
        width=streams[0].width,
        options=[POOLS.index(how), least],
        table=weights,
        settings={"how": how, "least": least, "weights": weights},
    )

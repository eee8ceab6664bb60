"""Stages that combine or rescale frames."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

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


@stage(15)
def statistics(x: Stream, window_s: float, hop_s: float, sd: bool = False) -> Stream:
    window = x.frames(window_s)
    settings = {"sd": sd, "least": window // 2 + 1}
    return Stream("statistics", [centred(x, window, x.frames(hop_s))], 4 * x.width, [sd, window // 2 + 1], (), settings)


@stage(16)
def columns(streams: Sequence[Stream], indices: ArrayLike | None = None) -> Stream:
    everything = np.arange(sum(each.width for each in streams))
    chosen = everything if indices is None else np.asarray(indices).astype(int)
    if len(streams) == 1 and np.array_equal(chosen, everything):
        return streams[0]
    ports = [Port(each) for each in streams]
    return Stream("columns", ports, len(chosen), table=chosen, settings={"indices": chosen})


@stage(27)
def rescale(x: Stream, centres: ArrayLike, gains: ArrayLike) -> Stream:
    table = np.array([centres, gains], float)
    return Stream("rescale", [Port(x)], x.width, table=table, settings={"centres": table[0], "gains": table[1]})


@stage(28)
def boxcox(x: Stream, exponents: ArrayLike, shifts: ArrayLike) -> Stream:
    table = np.array([exponents, shifts], float)
    return Stream("boxcox", [Port(x)], x.width, table=table, settings={"exponents": table[0], "shifts": table[1]})


@stage(29)
def running_range(x: Stream, least_range: float = 0.75, block: int = 69) -> Stream:
    settings = {"least_range": least_range, "block": block}
    return Stream("running_range", [Port(x)], x.width, [block], [least_range], settings)

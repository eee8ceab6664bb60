import numpy as np

from ..graph import Port, Stream, stage


@stage(42)
def modulation(x: Stream) -> Stream:
    n, hop = x.frames(1) + 1, x.frames(0.125)
    weights = np.hamming(n) / np.hamming(n).sum()
    return Stream("modulation", [Port(x, n, hop, (n - hop) // 2)], 2, table=weights, settings={"weights": weights})

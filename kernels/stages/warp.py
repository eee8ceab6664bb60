import numpy as np
from numpy.typing import ArrayLike

from ..graph import Stream, centred, stage


@stage(40)
def warp(x: Stream, runs: ArrayLike, gamma: float) -> Stream:
    stored = np.asarray(runs, float)
    count, length, width = stored.shape
    blocks = np.pad(stored, ((0, -count % 8), (0, 0), (0, 0))).reshape(-1, 8, length, width)
    table = np.append(gamma, blocks.transpose(0, 2, 3, 1))
    return Stream("warp", [centred(x, length)], count, table=table, settings={"runs": stored, "gamma": gamma})

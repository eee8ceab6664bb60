import numpy as np
from numpy.typing import ArrayLike

from ..graph import Stream, centred, stage

BLOCK_RUNS = 8  # the kernel loads so many runs side by side


@stage(40)
def warp(x: Stream, runs: ArrayLike, gamma: float) -> Stream:
    """exp(−gamma · time-warping distance) to each stored run. `runs` is indexed by run, frame and column."""
    runs = np.asarray(runs, float)
    count, length, width = runs.shape
    padded = np.concatenate([runs, np.zeros((-count % BLOCK_RUNS, length, width))])
    blocks = padded.reshape(-1, BLOCK_RUNS, length, width)
    table = np.append(gamma, np.moveaxis(blocks, 1, -1))
    return Stream("warp", [centred(x, length)], width=count, table=table, settings={"runs": runs, "gamma": gamma})

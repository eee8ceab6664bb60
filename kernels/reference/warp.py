import numpy as np
from scipy.spatial.distance import cdist

from ..graph import Array
from .registry import stateless


@stateless
def warp(x: Array, runs: Array, gamma: float) -> Array:
    """The table of best paths, one entry at a time, for all windows and stored runs at once.

    It has a row for each frame, and a column for each stored frame after one from which paths start."""
    columns = 1 + runs.shape[1]
    shape = (columns, len(x), len(runs))
    cost, length = np.full(shape, np.inf), np.zeros(shape)
    cost[0] = 0
    for frames in x.swapaxes(0, 1):
        new_cost, new_length = np.full(shape, np.inf), np.zeros(shape)
        for column in range(1, columns):
            best_cost, best_length = cost[column - 1], length[column - 1]  # from the corner
            above = cost[column], length[column]
            left = new_cost[column - 1], new_length[column - 1]
            for other_cost, other_length in (above, left):
                best_length = np.where(other_cost < best_cost, other_length, best_length)
                best_cost = np.minimum(other_cost, best_cost)
            new_cost[column] = best_cost + cdist(frames, runs[:, column - 1], "sqeuclidean")
            new_length[column] = best_length + 1
        missing = np.isnan(frames[:, :1])
        cost, length = np.where(missing, cost, new_cost), np.where(missing, length, new_length)
    return np.where(length[-1] > 0, np.exp(-gamma * cost[-1] / length[-1]), np.nan)

import numpy as np
from scipy.spatial import KDTree

from ..graph import Array
from .registry import of_windows


@of_windows
def neighbours(x: Array, points: Array, labels: Array, k: int) -> Array:
    """Weights fall to 0 at the k-th point. If all are 0, the answer is a half."""
    distances, nearest = KDTree(points).query(x, range(1, k + 1))
    weights = distances[:, -1:] ** 2 - distances**2
    return (np.vecdot(weights, labels[nearest]) + 1e-12) / (weights.sum(axis=1) + 2e-12)

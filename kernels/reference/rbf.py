import numpy as np
from scipy.spatial.distance import cdist

from ..graph import Array
from .registry import of_windows


@of_windows
def rbf(x: Array, vectors: Array, weights: Array, gamma: float) -> Array:
    return np.exp(-gamma * cdist(x, vectors, "sqeuclidean")) @ weights

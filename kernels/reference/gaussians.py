import numpy as np

from ..graph import Array
from .registry import of_windows


@of_windows
def gaussians(x: Array, means: Array, variances: Array, priors: Array) -> Array:
    squared_scores = (x[:, None] - means) ** 2 / variances
    return np.log(priors) - 0.5 * np.sum(squared_scores + np.log(2 * np.pi * variances), axis=2)

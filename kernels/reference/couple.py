from itertools import combinations

import numpy as np
from scipy import special

from ..graph import Array
from .registry import of_windows

LARGEST_ODDS = 60  # as the kernel's exponential holds them


@of_windows
def couple(odds: Array, classes: int) -> Array:
    """p_a ∝ 1 / (Σ_b 1/r_ab − (classes − 2)), where r_ab is the probability of a against b."""
    odds = np.clip(odds, -LARGEST_ODDS, LARGEST_ODDS)
    inverse_sums = np.zeros((len(odds), classes))
    for pair, (a, b) in enumerate(combinations(range(classes), 2)):
        inverse_sums[:, a] += 1 / special.expit(odds[:, pair])
        inverse_sums[:, b] += 1 / special.expit(-odds[:, pair])
    result = 1 / (inverse_sums - (classes - 2))
    return result / result.sum(axis=1, keepdims=True)

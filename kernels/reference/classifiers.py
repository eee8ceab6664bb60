"""The stages that hold fitted weights."""

from collections.abc import Callable
from functools import partial
from itertools import combinations

import numpy as np
from scipy import special
from scipy.spatial import KDTree, distance

from ..graph import Array
from .registry import of_windows, stateful, stateless

ACTIVATIONS: dict[str, Callable[[Array], Array]] = {
    "identity": np.asarray,
    "sigmoid": special.expit,
    "tanh": np.tanh,
    "relu": partial(np.maximum, 0),
    "softmax": partial(special.softmax, axis=1),
}


@of_windows
def dense(x: Array, weights: Array, bias: Array, activation: str) -> Array:
    return ACTIVATIONS[activation](x @ weights.T + bias)


@of_windows
def rbf(x: Array, vectors: Array, weights: Array, gamma: float) -> Array:
    return np.exp(-gamma * distance.cdist(x, vectors, "sqeuclidean")) @ weights


@of_windows
def neighbours(x: Array, points: Array, labels: Array, k: int) -> Array:
    distances, nearest = KDTree(points).query(x, range(1, k + 1))
    weights = distances[:, -1:] ** 2 - distances**2
    return (np.vecdot(weights, labels[nearest]) + 1e-12) / (weights.sum(axis=1) + 2e-12)


@of_windows
def gaussians(x: Array, means: Array, variances: Array, priors: Array) -> Array:
    return np.log(priors) - 0.5 * np.sum((x[:, None] - means) ** 2 / variances + np.log(2 * np.pi * variances), axis=2)


@of_windows
def couple(odds: Array, classes: int) -> Array:
    inverse_sums = np.zeros((len(odds), classes))
    for pair, (a, b) in enumerate(combinations(range(classes), 2)):
        inverse_sums[:, a] += 1 / special.expit(np.clip(odds[:, pair], -60, 60))
        inverse_sums[:, b] += 1 / special.expit(np.clip(-odds[:, pair], -60, 60))
    result = 1 / (inverse_sums - (classes - 2))
    return result / result.sum(axis=1, keepdims=True)


@stateful
def viterbi(windows: Array, transitions: Array) -> Array:
    densities, moves = np.nan_to_num(windows), np.log(transitions)
    behind, best = np.empty((len(windows), 2)), np.zeros(2)
    for step, density in enumerate(densities[:, 0]):
        best = (best[:, None] + moves).max(axis=0) + density
        behind[step] = best = best - best.max()
    ahead = np.zeros_like(behind)
    for lag in range(windows.shape[1] - 1, 0, -1):
        ahead = (moves + (ahead + densities[:, lag])[:, None, :]).max(axis=2)
    return np.diff(behind + ahead, axis=1) + 0 * windows[:, 0, :1]


@stateless
def supervector(
    x: Array, posteriors: Array, means: Array, variances: Array, priors: Array, relevance: float, least: int
) -> Array:
    shares = np.nan_to_num(posteriors)
    mass = shares.sum(axis=1)[..., None]
    adapted = (shares.swapaxes(1, 2) @ np.nan_to_num(x) + relevance * means) / (mass + relevance)
    enough = np.sum(~np.isnan(posteriors[..., :1]), axis=1, keepdims=True) >= least
    return np.where(enough, (adapted - means) * np.sqrt(priors[:, None] / variances), np.nan)


@stateless
def warp(x: Array, runs: Array, gamma: float) -> Array:
    """All windows and stored runs at once, one cell of the warping table at a time."""
    size = (runs.shape[1] + 1, len(x), len(runs))
    cost, length = np.full(size, np.inf), np.zeros(size)
    cost[0] = 0
    for frames in x.swapaxes(0, 1):
        new_cost, new_length = np.full(size, np.inf), np.zeros(size)
        for j in range(1, size[0]):
            best, steps = cost[j - 1], length[j - 1]
            for other, other_steps in ((cost[j], length[j]), (new_cost[j - 1], new_length[j - 1])):
                best, steps = np.minimum(other, best), np.where(other < best, other_steps, steps)
            new_cost[j], new_length[j] = best + distance.cdist(frames, runs[:, j - 1], "sqeuclidean"), steps + 1
        missing = np.isnan(frames[:, :1])
        cost, length = np.where(missing, cost, new_cost), np.where(missing, length, new_length)
    return np.where(length[-1] > 0, np.exp(-gamma * cost[-1] / length[-1]), np.nan)

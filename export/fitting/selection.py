"""Choosing features, by how well a linear discriminant does on subjects that it has not seen."""

from collections.abc import Callable, Sequence
from functools import cache
from itertools import combinations

import numpy as np
from scipy import special

from ...errors import InputError
from ...kernels.graph import Array
from ..data.labels import cohen_kappa, confusion

Subset = tuple[int, ...]
Score = Callable[[Subset], float]
SEARCHES = ("forward", "backward", "exhaustive", "genetic", "none")
MAX_FOLDS = 12
MAX_EXHAUSTIVE = 12
GENETIC_SIZE = 5


def held_out_kappa(x: Array, y: Array, subjects: Array) -> Score:
    """Scores a subset by κ, leaving out one subject at a time, or a twelfth of them.

    Each fold's means and covariance are taken once, so a subset costs only small solves."""
    folds = np.unique(subjects, return_inverse=True)[1] % MAX_FOLDS
    count, classes = folds.max() + 1, y.max() + 1
    x = (x - x.mean(axis=0)) / (x.std(axis=0) + 1e-12)
    means, absent = np.zeros((count, classes, x.shape[1])), np.zeros((count, classes))
    covariances = np.tile(1e-3 * np.eye(x.shape[1]), (count, 1, 1))
    for fold in range(count):
        for value in range(classes):
            rows = x[(folds != fold) & (y == value)]
            absent[fold, value] = 0 if len(rows) else -1e9
            if len(rows):
                means[fold, value] = rows.mean(axis=0)
                covariances[fold] += (rows - means[fold, value]).T @ (rows - means[fold, value]) / len(rows) / classes
    parts = [x[folds == fold] for fold in range(count)]
    truth = np.concatenate([y[folds == fold] for fold in range(count)])

    @cache
    def score(subset: Subset) -> float:
        centres = means[:, :, subset].swapaxes(1, 2)
        weights = np.linalg.solve(covariances[:, subset][:, :, subset], centres)
        bias = absent - 0.5 * np.sum(centres * weights, axis=1)
        odds = np.concatenate([part[:, subset] @ w + b for part, w, b in zip(parts, weights, bias, strict=True)])
        kappa = np.nan_to_num(cohen_kappa(confusion(truth, odds.argmax(axis=1), classes)))
        # The probability breaks ties, and a feature has to earn its place.
        sureness = special.softmax(odds, axis=1)[np.arange(len(truth)), truth].mean()
        return float(kappa + 0.05 * sureness - 0.002 * len(subset))

    return score


def _greedy(score: Score, start: Subset, moves: Callable[[Subset], list[Subset]]) -> Subset:
    while options := moves(start):
        best = max(options, key=score)
        if start and score(best) <= score(start):
            break
        start = best
    return start


def _genetic(score: Score, features: int, rng: np.random.Generator) -> Subset:
    size = min(GENETIC_SIZE, max(1, features - 2))

    def drawn(pool: Sequence[int]) -> Subset:
        return tuple(sorted(rng.choice(pool, size, replace=False).tolist()))

    population = [drawn(range(features)) for _ in range(32)]
    for _ in range(14):
        parents = sorted(dict.fromkeys(population), key=score, reverse=True)[:8]
        pairs = rng.integers(len(parents), size=(24, 2))
        mutations = rng.integers(features, size=(24, 2)).tolist()
        population = parents + [
            drawn(sorted({*parents[a], *parents[b], *m})) for (a, b), m in zip(pairs, mutations, strict=True)
        ]
    return max(population, key=score)


def select(search: str, x: Array, y: Array, subjects: Array, rng: np.random.Generator) -> Subset:
    """With one subject there is none to hold out, and every feature stays."""
    everything = tuple(range(x.shape[1]))
    if search == "none" or len(set(subjects)) < 2 or len(everything) == 1:
        return everything
    score = held_out_kappa(x, y, subjects)
    if search == "forward":
        return _greedy(score, (), lambda now: [tuple(sorted((*now, k))) for k in everything if k not in now])
    if search == "backward":
        return _greedy(score, everything, lambda now: list(combinations(now, len(now) - 1)) if len(now) > 1 else [])
    if search == "genetic":
        return _genetic(score, len(everything), rng)
    if len(everything) > MAX_EXHAUSTIVE:
        raise InputError(f"--select exhaustive takes {MAX_EXHAUSTIVE} features, not {len(everything)}. Choose genetic.")
    return max((subset for size in everything for subset in combinations(everything, size + 1)), key=score)

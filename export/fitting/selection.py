"""Choosing features, by how well a linear discriminant does on subjects that it has not seen."""

from collections.abc import Callable, Sequence
from functools import cache, partial
from itertools import combinations

import numpy as np
from scipy import special, stats

from ...errors import InputError
from ...kernels.graph import Array
from ..data.agreement import cohen_kappa, confusion

Subset = tuple[int, ...]  # columns of the features, in rising order
Score = Callable[[Subset], float]
SEARCHES = ("forward", "backward", "exhaustive", "genetic", "none")

MAX_FOLDS = 12
RIDGE = 1e-3  # on the covariance's diagonal, so that it can always be inverted
ABSENT_LOG_PRIOR = -1e9  # of a class that a fold has no example to learn from
PROBABILITY_WEIGHT = 0.05  # the true class's mean probability breaks ties in κ
FEATURE_COST = 0.002  # in κ: a feature has to earn its place
FRAMES_WEIGHT = 0.01  # beside κ after a vote, all the rest only breaks ties

MAX_EXHAUSTIVE = 12  # features
MOST_GENETIC = 10  # features in a subset
GENERATIONS = 20
PARENTS = 8
CHILDREN = 24
MUTATIONS = 2  # features from outside that a child may inherit


def _fit_discriminant(x: Array, y: Array, classes: int) -> tuple[Array, Array, Array]:
    """Each class's mean, their shared covariance, and each class's log prior. All classes weigh the same."""
    features = x.shape[1]
    means = np.zeros((classes, features))
    covariance = RIDGE * np.eye(features)
    log_priors = np.zeros(classes)
    for label in range(classes):
        rows = x[y == label]
        if len(rows) == 0:
            log_priors[label] = ABSENT_LOG_PRIOR
            continue
        means[label] = rows.mean(axis=0)
        # Two arrays, since NumPy multiplies one by its own transpose in another way, which rounds otherwise.
        covariance += (rows - means[label]).T @ (rows - means[label]) / len(rows) / classes
    return means, covariance, log_priors


def column_aucs(x: Array, is_positive: Array) -> Array:
    """Each column's own AUC, which is Mann and Whitney's U over the number of pairs."""
    positives, negatives = np.sum(is_positive), np.sum(~is_positive)
    return (stats.rankdata(x, axis=0)[is_positive].mean(axis=0) - (positives + 1) / 2) / negatives


def _kappa(truth: Array, answers: Array, classes: int) -> float:
    return float(np.nan_to_num(cohen_kappa(confusion(truth, answers, classes))))


def _kappa_after_vote(truth: Array, answers: Array, subject_numbers: Array, classes: int) -> float:
    """The frames that one subject has of one class vote together."""
    ballots = (subject_numbers * classes + truth) * classes + answers
    votes = np.bincount(ballots, minlength=(subject_numbers.max() + 1) * classes**2).reshape(-1, classes)
    held = np.flatnonzero(votes.any(axis=1))
    return _kappa(held % classes, votes[held].argmax(axis=1), classes)


def held_out_kappa(x: Array, y: Array, subjects: Array, after_vote: bool = False) -> Score:
    """Scores a subset by κ, leaving out one subject at a time, or a twelfth of them; of a single one, half of the rows.

    Each fold's means and covariance are taken once, so a subset costs only small solves.
    """
    _, subject_numbers = np.unique(subjects, return_inverse=True)
    fold_of_row = subject_numbers % MAX_FOLDS if subject_numbers.any() else np.arange(len(y)) % 2
    held_out = [fold_of_row == fold for fold in range(fold_of_row.max() + 1)]
    classes = y.max() + 1
    x = (x - x.mean(axis=0)) / (x.std(axis=0) + 1e-12)
    fits = [_fit_discriminant(x[~rows], y[~rows], classes) for rows in held_out]
    # The first axis of each is the fold, so that one call solves them all.
    means, covariances, log_priors = (np.array(by_fold) for by_fold in zip(*fits, strict=True))
    tested = [x[rows] for rows in held_out]
    truth = np.concatenate([y[rows] for rows in held_out])
    tested_subjects = np.concatenate([subject_numbers[rows] for rows in held_out])

    @cache
    def score(subset: Subset) -> float:
        centres = means[:, :, subset].swapaxes(1, 2)  # fold, feature, class
        weights = np.linalg.solve(covariances[:, subset][:, :, subset], centres)
        biases = log_priors - 0.5 * np.sum(centres * weights, axis=1)
        log_odds = np.concatenate([rows[:, subset] @ weights[fold] + biases[fold] for fold, rows in enumerate(tested)])
        answers = log_odds.argmax(axis=1)
        true_probability = special.softmax(log_odds, axis=1)[np.arange(len(truth)), truth].mean()
        of_frames = _kappa(truth, answers, classes) + PROBABILITY_WEIGHT * true_probability - FEATURE_COST * len(subset)
        if after_vote:
            return float(_kappa_after_vote(truth, answers, tested_subjects, classes) + FRAMES_WEIGHT * of_frames)
        return float(of_frames)

    return score


def _with_one_more(subset: Subset, features: int) -> list[Subset]:
    return [tuple(sorted((*subset, feature))) for feature in range(features) if feature not in subset]


def _with_one_fewer(subset: Subset) -> list[Subset]:
    return list(combinations(subset, len(subset) - 1)) if len(subset) > 1 else []


def _greedy(score: Score, start: Subset, neighbours: Callable[[Subset], list[Subset]]) -> Subset:
    """Move to the best neighbour for as long as it is better. Anything is better than no feature."""
    current = start
    while candidates := neighbours(current):
        best = max(candidates, key=score)
        if current and score(best) <= score(current):
            break
        current = best
    return current


def _genetic(score: Score, features: int, rng: np.random.Generator) -> Subset:
    """The best subsets of each generation live on. A child draws its features from two of them, and from chance.

    The first generation has every size, and a child has up to one feature more or fewer than its mother."""
    largest = min(MOST_GENETIC, features)

    def drawn(pool: Sequence[int], size: int) -> Subset:
        return tuple(sorted(rng.choice(pool, min(max(1, size), largest, len(pool)), replace=False).tolist()))

    population = [drawn(range(features), 1 + number % largest) for number in range(PARENTS + CHILDREN)]
    for _ in range(GENERATIONS):
        distinct = dict.fromkeys(population)
        parents = sorted(distinct, key=score, reverse=True)[:PARENTS]
        couples = rng.integers(len(parents), size=(CHILDREN, 2))
        mutations = rng.integers(features, size=(CHILDREN, MUTATIONS)).tolist()
        growths = rng.integers(-1, 2, size=CHILDREN)
        children = [
            drawn(sorted({*parents[mother], *parents[father], *mutated}), len(parents[mother]) + growth)
            for (mother, father), mutated, growth in zip(couples, mutations, growths, strict=True)
        ]
        population = parents + children
    return max(population, key=score)


def _exhaustive(score: Score, features: int) -> Subset:
    if features > MAX_EXHAUSTIVE:
        raise InputError(f"--select exhaustive takes {MAX_EXHAUSTIVE} features, not {features}. Choose genetic.")
    subsets: list[Subset] = []
    for size in range(1, features + 1):
        subsets += combinations(range(features), size)
    return max(subsets, key=score)


def select(
    search: str, x: Array, y: Array, subjects: Array, rng: np.random.Generator, after_vote: bool = False
) -> Subset:
    """The columns of `x` that one of SEARCHES finds best."""
    features = x.shape[1]
    everything = tuple(range(features))
    if search == "none" or features == 1:
        return everything
    score = held_out_kappa(x, y, subjects, after_vote)
    if search == "forward":
        return _greedy(score, (), partial(_with_one_more, features=features))
    if search == "backward":
        return _greedy(score, everything, _with_one_fewer)
    if search == "genetic":
        return _genetic(score, features, rng)
    return _exhaustive(score, features)

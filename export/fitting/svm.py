"""Support vector machines, tuned and calibrated on held-out subjects.

A kernel is exp(−gamma · distance). Tuning works on the matrix of distances, which it computes only once.
"""

from dataclasses import dataclass
from itertools import product

import numpy as np
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import roc_auc_score
from sklearn.metrics.pairwise import euclidean_distances
from sklearn.model_selection import cross_val_predict
from sklearn.svm import SVC, LinearSVC

from ...kernels.graph import Array
from .as_steps import mixed_order
from .classifier import Classifier
from .estimators import Estimator, KernelValueSvm, PlattScaled
from .sampling import Random, Rows, balanced

Splits = list[tuple[Array, Array]]  # for each fold, the indices to train on and to test on

FOLDS = 3
PENALTIES = (1.0, 10.0)
LINEAR_PENALTIES = (0.001, 0.01, 0.1)
WIDTHS = (0.3, 1.0)  # gamma times the median distance
TUNING_ROWS = 1200
MOST_RBF_ROWS = 2400
LEAST_HELD_OUT_AUC = 0.6


def subject_splits(y: Array, subjects: Array) -> Splits:
    """Folds of whole subjects, mixed by class. None, unless every fold leaves both classes to train on."""
    names, subject_of_row = np.unique(subjects, return_inverse=True)
    positive_shares = np.bincount(subject_of_row, y) / np.bincount(subject_of_row)
    ranks = np.argsort(np.argsort(positive_shares, kind="stable"))
    fold_of_row = (ranks % FOLDS)[subject_of_row]
    folds = range(min(FOLDS, len(names)))
    splits = [(np.flatnonzero(fold_of_row != fold), np.flatnonzero(fold_of_row == fold)) for fold in folds]
    return splits if all(len(set(y[train])) == 2 for train, _ in splits) else []


def _held_out_scores(machine: Estimator, rows: Rows) -> Array | None:
    splits = subject_splits(rows.y, rows.subjects)
    return cross_val_predict(machine, rows.x, rows.y, cv=splits, method="decision_function") if splits else None


def _platt(machine: Estimator, rows: Rows, held_out_scores: Array | None) -> LogisticRegression:
    """Platt scaling of a fitted machine, with equal priors, on the scores of held-out subjects.

    With too few subjects those can be missing, or even run the wrong way, and would turn the machine
    around. Its own training scores then set the scale."""
    scores = held_out_scores
    if scores is None or roc_auc_score(rows.y, scores) <= LEAST_HELD_OUT_AUC:
        scores = machine.decision_function(rows.x)
    penalty = float(1 / (scores.var() + 1e-12))  # the same restraint, whatever the scale of the scores
    return LogisticRegression(C=penalty, class_weight="balanced").fit(scores[:, None], rows.y)


def linear_machine(rows: Rows) -> PlattScaled:
    """Rows of one subject are much alike, so without a strong penalty it learns subjects instead of classes."""
    machines = [LinearSVC(C=c, dual=False, class_weight="balanced", intercept_scaling=10) for c in LINEAR_PENALTIES]
    all_scores = [_held_out_scores(machine, rows) for machine in machines]
    aucs = [roc_auc_score(rows.y, scores) for scores in all_scores if scores is not None]
    best = int(np.argmax(aucs)) if aucs else len(machines) // 2
    machine = machines[best].fit(rows.x, rows.y)
    return PlattScaled(machine, _platt(machine, rows, all_scores[best]))


def _on_kernel(penalty: float) -> SVC:
    return SVC(C=penalty, kernel="precomputed", class_weight="balanced")


def _held_out_auc(kernel: Array, y: Array, splits: Splits, penalty: float) -> float:
    scores = [
        _on_kernel(penalty).fit(kernel[np.ix_(train, train)], y[train]).decision_function(kernel[np.ix_(test, train)])
        for train, test in splits
    ]
    return float(roc_auc_score(np.concatenate([y[test] for _, test in splits]), np.concatenate(scores)))


def _penalty_and_gamma(distances: Array, rows: Rows) -> tuple[float, float]:
    median_distance = max(float(np.median(distances[::7])), 1e-9)  # of a sample, which is close enough
    gammas = [width * (1 / median_distance) for width in WIDTHS]
    few = balanced(rows.y, rows.subjects, TUNING_ROWS, np.random.default_rng(0))
    splits = subject_splits(rows.y[few], rows.subjects[few])
    if not splits:
        return PENALTIES[0], gammas[-1]
    kernels = {gamma: np.exp(-gamma * distances[np.ix_(few, few)]) for gamma in gammas}
    aucs = {
        (penalty, gamma): _held_out_auc(kernels[gamma], rows.y[few], splits, penalty)
        for penalty, gamma in product(PENALTIES, gammas)
    }
    return max(aucs, key=aucs.__getitem__)


def _thinned(kernel: Array, rows: Rows, indices: Array, penalty: float, most_vectors: int) -> Array:
    """These rows, or so few of them that the machine needs no more support vectors than that."""
    rng = np.random.default_rng(0)
    while len(indices) > most_vectors:
        needed = len(_on_kernel(penalty).fit(kernel[np.ix_(indices, indices)], rows.y[indices]).support_)
        if needed <= 0.97 * most_vectors:
            break
        count = max(most_vectors, int(len(indices) * min(0.85, most_vectors / needed)))
        indices = indices[balanced(rows.y[indices], rows.subjects[indices], count, rng)]
    return indices


@dataclass(frozen=True)
class _Tuning:
    penalty: float
    gamma: float
    kept: Array  # the indices of the rows to fit on
    kernel_rows: Rows  # those rows, with the kernel between them as their features
    cost_of_thinning: dict[str, float]

    def held_out_scores(self) -> Array | None:
        return _held_out_scores(_on_kernel(self.penalty), self.kernel_rows)

    def choices(self, machine: SVC) -> dict[str, object]:
        chosen = {"C": self.penalty, "gamma": round(self.gamma, 6), "support_vectors": len(machine.support_)}
        return {**chosen, **self.cost_of_thinning}


def _tune(distances: Array, rows: Rows, most_vectors: int) -> _Tuning:
    penalty, gamma = _penalty_and_gamma(distances, rows)
    kernel = np.exp(-gamma * distances)
    kept = _thinned(kernel, rows, np.arange(len(rows.y)), penalty, most_vectors)
    splits = subject_splits(rows.y, rows.subjects)
    cost = {}
    if len(kept) < len(rows.y) and splits:
        thinned_splits = [(_thinned(kernel, rows, train, penalty, most_vectors), test) for train, test in splits]
        cost["window_auc_unlimited"] = round(_held_out_auc(kernel, rows.y, splits, penalty), 4)
        cost["window_auc_limited"] = round(_held_out_auc(kernel, rows.y, thinned_splits, penalty), 4)
    return _Tuning(penalty, gamma, kept, rows[kept].with_x(kernel[np.ix_(kept, kept)]), cost)


def rbf_machine(rows: Rows, rng: Random, most_vectors: int = 600) -> Classifier:
    few = rows.at_most(MOST_RBF_ROWS, rng)
    tuning = _tune(euclidean_distances(few.x, squared=True), few, most_vectors)
    kept = few[tuning.kept]
    machine = SVC(C=tuning.penalty, gamma=tuning.gamma, class_weight="balanced").fit(kept.x, kept.y)
    scaled = PlattScaled(machine, _platt(machine, kept, tuning.held_out_scores()))
    return Classifier(scaled, rows.x, tuning.choices(machine))


@dataclass(frozen=True)
class DistanceMachine:
    """An SVM for a distance of any kind. Its classifier takes the kernel's value at each support row."""

    classifier: Classifier
    support: Array  # the indices of those rows
    gamma: float


def distance_machine(distances: Array, rows: Rows, most_vectors: int) -> DistanceMachine:
    tuning = _tune(distances, rows, most_vectors)
    machine = _on_kernel(tuning.penalty).fit(tuning.kernel_rows.x, tuning.kernel_rows.y)
    platt = _platt(machine, tuning.kernel_rows, tuning.held_out_scores())
    order = mixed_order(len(machine.support_))
    support = tuning.kept[machine.support_[order]]
    sample = np.exp(-tuning.gamma * distances[:, support])
    classifier = Classifier(PlattScaled(KernelValueSvm(machine, order), platt), sample, tuning.choices(machine))
    return DistanceMachine(classifier, support, tuning.gamma)

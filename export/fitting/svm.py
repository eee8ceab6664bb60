"""Support vector machines on a matrix of distances, tuned and calibrated on held-out subjects."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import roc_auc_score
from sklearn.model_selection import cross_val_predict
from sklearn.svm import SVC, LinearSVC

from ...kernels.graph import Array
from .sampling import balanced

Splits = list[tuple[Array, Array]]
PENALTIES = (1.0, 10.0)
LINEAR_PENALTIES = (0.001, 0.01, 0.1)
WIDTHS = (0.3, 1.0)  # γ times the median squared distance
TUNING_ROWS = 1200


def subject_splits(y: Array, subjects: Array, count: int = 3) -> Splits:
    """Folds of whole subjects, mixed by class. None, unless every fold leaves both classes to train on."""
    names, own = np.unique(subjects, return_inverse=True)
    order = np.argsort(np.bincount(own, y) / np.bincount(own), kind="stable")
    folds = (np.argsort(order) % count)[own]
    splits = [(np.flatnonzero(folds != k), np.flatnonzero(folds == k)) for k in range(min(count, len(names)))]
    return splits if all(len(set(y[train])) == 2 for train, _ in splits) else []


@dataclass(frozen=True)
class Calibrated:
    """P = sigmoid(slope · the machine's score + offset)."""

    machine: Any
    platt: LogisticRegression

    @property
    def slope(self) -> float:
        return float(self.platt.coef_[0, 0])

    @property
    def offset(self) -> float:
        return float(self.platt.intercept_[0])

    def predict_proba(self, x: Array) -> Array:
        return self.platt.predict_proba(self.machine.decision_function(x)[:, None])


def calibrated(machine: Any, x: Array, y: Array, subjects: Array) -> Calibrated:
    """Platt scaling with equal priors, on the scores of held-out subjects.

    With too few subjects those can be missing, or even run the wrong way, and would turn the machine
    around. Its own training scores then set the scale."""

    def platt(scores: Array) -> LogisticRegression:
        return LogisticRegression(C=float(1 / (scores.var() + 1e-12)), class_weight="balanced").fit(scores[:, None], y)

    splits = subject_splits(y, subjects)
    scores = cross_val_predict(machine, x, y, cv=splits, method="decision_function") if splits else np.zeros(len(y))
    machine.fit(x, y)
    return Calibrated(machine, platt(scores if roc_auc_score(y, scores) > 0.6 else machine.decision_function(x)))


def tuned_linear(x: Array, y: Array, subjects: Array) -> LinearSVC:
    """Rows of one subject are much alike, so a linear SVM soon learns subjects instead of classes."""
    splits = subject_splits(y, subjects)

    def held_out_auc(machine: LinearSVC) -> float:
        return float(roc_auc_score(y, cross_val_predict(machine, x, y, cv=splits, method="decision_function")))

    machines = [
        LinearSVC(C=penalty, dual=False, class_weight="balanced", intercept_scaling=10) for penalty in LINEAR_PENALTIES
    ]
    return max(machines, key=held_out_auc) if splits else machines[1]


def _machine(penalty: float) -> SVC:
    return SVC(C=penalty, kernel="precomputed", class_weight="balanced")


def _within(limit: int, kernel: Array, y: Array, subjects: Array, rows: Array, penalty: float) -> Array:
    """The rows, thinned until the machine needs no more support vectors than the limit."""
    rng = np.random.default_rng(0)
    while len(rows) > limit:
        needed = len(_machine(penalty).fit(kernel[np.ix_(rows, rows)], y[rows]).support_)
        if needed <= 0.97 * limit:
            break
        rows = rows[balanced(y[rows], subjects[rows], max(limit, int(len(rows) * min(0.85, limit / needed))), rng)]
    return rows


def _held_out_auc(kernel: Array, y: Array, splits: Splits, penalty: float) -> float:
    scores = [
        _machine(penalty).fit(kernel[np.ix_(train, train)], y[train]).decision_function(kernel[np.ix_(test, train)])
        for train, test in splits
    ]
    return float(roc_auc_score(np.concatenate([y[test] for _, test in splits]), np.concatenate(scores)))


@dataclass(frozen=True)
class KernelMachine:
    """P = sigmoid(Σ weights · exp(−gamma · distance to the support rows) + bias)."""

    support: Array
    weights: Array
    bias: float
    gamma: float
    choices: dict[str, Any]
    _model: Calibrated
    _columns: tuple[Sequence[int], int]  # where the support rows lie among those that the model was fitted on

    def scikit_learn(self, kernel_values: Array) -> Array:
        full = np.zeros((len(kernel_values), self._columns[1]))
        full[:, self._columns[0]] = kernel_values
        return self._model.predict_proba(full)


def fit_machine(distances: Array, y: Array, subjects: Array, most_vectors: int = 1 << 14) -> KernelMachine:
    rows = np.arange(len(y))
    unit = 1 / max(float(np.median(distances[::7])), 1e-9)
    few = balanced(y, subjects, TUNING_ROWS, np.random.default_rng(0))
    penalty, width = PENALTIES[0], WIDTHS[-1]
    if splits := subject_splits(y[few], subjects[few]):
        kernels = {width: np.exp(-unit * width * distances[np.ix_(few, few)]) for width in WIDTHS}
        penalty, width = max(
            product(PENALTIES, WIDTHS), key=lambda c: _held_out_auc(kernels[c[1]], y[few], splits, c[0])
        )
    kernel = np.exp(-unit * width * distances)
    kept = _within(most_vectors, kernel, y, subjects, rows, penalty)
    model = calibrated(_machine(penalty), kernel[np.ix_(kept, kept)], y[kept], subjects[kept])
    machine, slope, offset = model.machine, model.slope, model.offset
    choices = {"C": penalty, "gamma": round(unit * width, 6), "support_vectors": len(machine.support_)}
    if len(kept) < len(rows) and (splits := subject_splits(y, subjects)):
        limited = [(_within(most_vectors, kernel, y, subjects, train, penalty), test) for train, test in splits]
        for key, own in (("window_auc_unlimited", splits), ("window_auc_limited", limited)):
            choices[key] = round(_held_out_auc(kernel, y, own, penalty), 4)
    weights, bias = slope * machine.dual_coef_[0], slope * float(machine.intercept_[0]) + offset
    order = np.random.default_rng(0).permutation(len(weights))  # mixed signs keep float32's partial sums small
    columns = (machine.support_[order], len(kept))
    return KernelMachine(kept[columns[0]], weights[order], bias, unit * width, choices, model, columns)

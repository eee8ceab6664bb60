"""Fitting each kind of classifier that a recipe can name."""

import math
import warnings
from collections.abc import Callable, Mapping
from itertools import combinations

import numpy as np
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.exceptions import ConvergenceWarning
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import roc_curve
from sklearn.neural_network import MLPClassifier

from .classifier import Classifier
from .estimators import Estimator, Pairwise, TaperedNeighbours
from .sampling import Random, Rows
from .svm import rbf_machine

MOST_NETWORK_ROWS = 4000
MOST_NEIGHBOURS = 1024


def logistic(rows: Rows, rng: Random) -> Classifier:
    return Classifier(LogisticRegression(max_iter=1000).fit(rows.x, rows.y), rows.x)


def fitted_discriminant(rows: Rows) -> LinearDiscriminantAnalysis:
    """Fisher's, with equal priors."""
    class_count = len(set(rows.y))
    model = LinearDiscriminantAnalysis(solver="lsqr", shrinkage=1e-3, priors=np.full(class_count, 1 / class_count))
    with warnings.catch_warnings(action="ignore", category=UserWarning):  # a class of one row
        return model.fit(rows.x, rows.y)


def discriminant(rows: Rows, rng: Random) -> Classifier:
    return Classifier(fitted_discriminant(rows), rows.x)


def threshold(rows: Rows, rng: Random) -> Classifier:
    """One cut on one feature, where sensitivity and specificity sum highest, on a logistic slope."""
    model = LogisticRegression().fit(rows.x, rows.y)
    false_shares, true_shares, cuts = roc_curve(rows.y, rows.x @ model.coef_[0])
    best = 1 + np.argmax((true_shares - false_shares)[1:])  # the first cut is infinite
    model.intercept_ = np.array([-cuts[best]])
    return Classifier(model, rows.x)


def perceptron(rows: Rows, rng: Random) -> Classifier:
    few = rows.at_most(MOST_NETWORK_ROWS, rng)
    model = MLPClassifier((10,), "tanh", solver="lbfgs", alpha=0.5, max_iter=200, random_state=rng.integers(1 << 31))
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):  # stopping early is meant
        return Classifier(model.fit(few.x, few.y), few.x)


def neighbours(rows: Rows, rng: Random) -> Classifier:
    few = rows.at_most(MOST_NEIGHBOURS, rng)
    k = max(2, round(math.sqrt(len(few.y))))
    return Classifier(TaperedNeighbours(few.x, few.y, k), rows.x, {"k": k})


def pairwise(rows: Rows, fit_pair: Callable[[Rows], Estimator]) -> Pairwise:
    labels = np.unique(rows.y)
    members = []
    for first, second in combinations(labels, 2):
        pair = rows[np.isin(rows.y, [first, second])]
        members.append(fit_pair(pair.with_y((pair.y == first).astype(int))))
    return Pairwise(members, len(labels))


CLASSIFIERS: Mapping[str, Callable[[Rows, Random], Classifier]] = {
    "lr": logistic,
    "fld": discriminant,
    "svm": rbf_machine,
    "knn": neighbours,
    "mlp": perceptron,
    "threshold": threshold,
}

"""The estimators that our recipes need and scikit-learn lacks.

Each is made from what has already been fitted, goes into a `Pipeline` beside scikit-learn's own, and computes in
float64. as_steps.py states it as steps, and ../onnx/converters.py as ONNX; both are held against it.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Any, Self

import numpy as np
from scipy import special
from sklearn.base import BaseEstimator
from sklearn.linear_model import LogisticRegression
from sklearn.neighbors import KNeighborsClassifier
from sklearn.svm import SVC

from ...kernels.graph import Array

Estimator = Any  # scikit-learn has no type for what can transform or predict


class Fitted(BaseEstimator):
    """What a Pipeline asks of its parts."""

    def fit(self, x: Array, y: Array | None = None) -> Self:
        return self

    def __sklearn_is_fitted__(self) -> bool:
        return True


@dataclass(eq=False, repr=False)
class Columns(Fitted):
    indices: Sequence[int]

    def transform(self, x: Array) -> Array:
        return x[:, self.indices]


@dataclass(eq=False, repr=False)
class BoxCox(Fitted):
    """Of |x| + shift. A column whose shift is 0 stays as it is."""

    exponents: Array
    shifts: Array

    def transform(self, x: Array) -> Array:
        return np.where(self.shifts == 0, x, special.boxcox(np.abs(x) + self.shifts, self.exponents))


@dataclass(eq=False, repr=False)
class Rescale(Fitted):
    centres: Array
    gains: Array

    def transform(self, x: Array) -> Array:
        return (x - self.centres) * self.gains


def logarithms(is_logged: Sequence[bool]) -> BoxCox:
    """Amplitudes and powers span decades, which a log makes fit for linear classifiers and distances."""
    return BoxCox(exponents=np.zeros(len(is_logged)), shifts=np.where(is_logged, 1e-3, 0))


def standardiser(x: Array) -> Rescale:
    spreads = x.std(axis=0)
    return Rescale(x.mean(axis=0), 1 / np.where(spreads > 1e-6, spreads, 1))


def tapered_weights(distances: Array) -> Array:
    """They fall to 0 at the last neighbour, so that a tie for last place changes nothing."""
    return distances[:, -1:] ** 2 - distances**2 + 1e-15


@dataclass(eq=False, repr=False)
class TaperedNeighbours(Fitted):
    """k nearest neighbours of two classes, with tapered weights."""

    points: Array
    labels: Array
    k: int

    def __post_init__(self) -> None:
        self._fitted = KNeighborsClassifier(self.k, weights=tapered_weights).fit(self.points, self.labels)

    def predict_proba(self, x: Array) -> Array:
        return self._fitted.predict_proba(x)


@dataclass(eq=False, repr=False)
class KernelValueSvm(Fitted):
    """An SVM on a precomputed kernel, which is given the kernel's values at its support vectors alone."""

    machine: SVC
    order: Array  # of the support vectors in its input

    @property
    def coef_(self) -> Array:
        """It is linear in those values."""
        return self.machine.dual_coef_[:, self.order]

    @property
    def intercept_(self) -> Array:
        return self.machine.intercept_

    def decision_function(self, kernel_values: Array) -> Array:
        at_every_row = np.zeros((len(kernel_values), self.machine.shape_fit_[0]))
        at_every_row[:, self.machine.support_[self.order]] = kernel_values
        return self.machine.decision_function(at_every_row)


@dataclass(eq=False, repr=False)
class PlattScaled(Fitted):
    """A two-class SVM with probabilities: a logistic regression on its score."""

    machine: Estimator
    platt: LogisticRegression

    def predict_proba(self, x: Array) -> Array:
        return self.platt.predict_proba(self.machine.decision_function(x)[:, None])


@dataclass(eq=False, repr=False)
class Pairwise(Fitted):
    """A two-class classifier for each pair of classes, coupled as p_a ∝ 1 / (Σ_b 1 / r_ab − (classes − 2)).

    The pairs are in the order of `itertools.combinations`, and r_ab is the probability of a member's class 1."""

    members: Sequence[Estimator]
    class_count: int

    @property
    def pairs(self) -> Array:
        return np.array(list(combinations(range(self.class_count), 2)))

    def predict_proba(self, x: Array) -> Array:
        sums = np.zeros((len(x), self.class_count))
        for member, (first, second) in zip(self.members, self.pairs, strict=True):
            for_second, for_first = np.maximum(member.predict_proba(x), 1e-26).T
            sums[:, first] += 1 / for_first
            sums[:, second] += 1 / for_second
        coupled = 1 / (sums - (self.class_count - 2))
        return coupled / coupled.sum(axis=1, keepdims=True)


@dataclass(eq=False, repr=False)
class OneAgainstRest(Fitted):
    """A discriminant for each class, on its own columns. A softmax of their scores gives the probabilities."""

    members: Sequence[Estimator]
    columns: Sequence[Sequence[int]]
    width: int  # of the input

    def predict_proba(self, x: Array) -> Array:
        scores = [member.decision_function(x[:, own]) for member, own in zip(self.members, self.columns, strict=True)]
        return special.softmax(scores, axis=0).T


@dataclass(eq=False, repr=False)
class Merged(Fitted):
    """A classifier whose classes are added up into fewer."""

    classifier: Estimator
    membership: Array  # a row for each merged class, with 1 for the classes in it

    def predict_proba(self, x: Array) -> Array:
        return self.classifier.predict_proba(x) @ self.membership.T


@dataclass(eq=False, repr=False)
class Averaged(Fitted):
    """The mean of several two-class classifiers' probabilities."""

    members: Sequence[Estimator]

    def predict_proba(self, x: Array) -> Array:
        return np.mean([member.predict_proba(x) for member in self.members], axis=0)

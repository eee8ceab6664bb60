"""Fitting scikit-learn's classifiers, and stating each as steps from `x` to its probabilities `p`."""

import math
import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import combinations
from typing import Any

import numpy as np
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.exceptions import ConvergenceWarning
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import roc_curve
from sklearn.metrics.pairwise import euclidean_distances, rbf_kernel
from sklearn.neighbors import KNeighborsClassifier
from sklearn.neural_network import MLPClassifier

from ...kernels.graph import Array
from ...models.steps import Step, step
from ..data.examples import transform
from .sampling import Rows
from .svm import calibrated, fit_machine, tuned_linear

Random = np.random.Generator


@dataclass(frozen=True)
class Head:
    """Steps that take one frame at a time, and so go into the ONNX graph, with what they must equal."""

    steps: Sequence[Step]
    scikit_learn: Callable[[Array], Array]  # the probabilities of every class
    sample: Array  # rows on which to compare the two
    choices: Mapping[str, Any] = field(default_factory=dict)

    def after(self, steps: Sequence[Step], rows: Array) -> "Head":
        """With those steps in front. `rows` is their input."""
        return Head([*steps, *self.steps], lambda x: self.scikit_learn(transform(steps, x)), rows, self.choices)

    def named(self, source: str, result: str) -> "Head":
        """A chain from one name to another."""
        steps = [replace(each, name=result, inputs=(result if k else source,)) for k, each in enumerate(self.steps)]
        return replace(self, steps=steps)


def dense(weights: Array, bias: Array | float, activation: str = "identity", source: str = "p") -> Step:
    return step("p", "dense", source, weights=np.atleast_2d(weights), bias=np.atleast_1d(bias), activation=activation)


def _linear(model: Any, rows: Rows) -> Head:
    activation = "sigmoid" if len(model.coef_) == 1 else "softmax"
    return Head([dense(model.coef_, model.intercept_, activation, "x")], model.predict_proba, rows.x)


def logistic(rows: Rows, rng: Random) -> Head:
    return _linear(LogisticRegression(max_iter=1000).fit(rows.x, rows.y), rows)


def fitted_discriminant(rows: Rows) -> LinearDiscriminantAnalysis:
    """Fisher's, with equal priors."""
    classes = len(set(rows.y))
    model = LinearDiscriminantAnalysis(solver="lsqr", shrinkage=1e-3, priors=np.full(classes, 1 / classes))
    with warnings.catch_warnings(action="ignore", category=UserWarning):  # a class of one row
        return model.fit(rows.x, rows.y)


def discriminant(rows: Rows, rng: Random) -> Head:
    return _linear(fitted_discriminant(rows), rows)


def threshold(rows: Rows, rng: Random) -> Head:
    """One cut on one feature, where sensitivity and specificity sum highest, on a logistic slope."""
    model = LogisticRegression().fit(rows.x, rows.y)
    false_share, true_share, cuts = roc_curve(rows.y, rows.x @ model.coef_[0])
    model.intercept_ = -cuts[[1 + np.argmax((true_share - false_share)[1:])]]
    return _linear(model, rows)


def perceptron(rows: Rows, rng: Random) -> Head:
    rows = rows.at_most(4000, rng)
    model = MLPClassifier((10,), "tanh", solver="lbfgs", alpha=0.5, max_iter=200, random_state=rng.integers(1 << 31))
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):  # stopping early is meant
        model.fit(rows.x, rows.y)
    hidden, output = zip(model.coefs_, model.intercepts_, strict=True)
    steps = [dense(hidden[0].T, hidden[1], "tanh", "x"), dense(output[0].T, output[1], "sigmoid")]
    return Head(steps, model.predict_proba, rows.x)


def _tapered(distances: Array) -> Array:
    return distances[:, -1:] ** 2 - distances**2 + 1e-15


def neighbours(rows: Rows, rng: Random) -> Head:
    few = rows.at_most(1024, rng)
    k = max(2, round(math.sqrt(len(few.y))))
    model = KNeighborsClassifier(k, weights=_tapered).fit(few.x, few.y)
    steps = [step("p", "neighbours", "x", points=few.x, labels=few.y.astype(float), k=k)]
    return Head(steps, model.predict_proba, rows.x, {"k": k})


def support_vectors(rows: Rows, rng: Random, most_vectors: int = 600, most_rows: int = 2400) -> Head:
    few = rows.at_most(most_rows, rng)
    machine = fit_machine(euclidean_distances(few.x, squared=True), few.y, few.subjects, most_vectors)
    vectors = few.x[machine.support]
    steps = [
        step("p", "rbf", "x", vectors=vectors, weights=machine.weights, gamma=np.array(machine.gamma)),
        dense(np.ones(1), machine.bias, "sigmoid"),
    ]
    return Head(steps, lambda x: machine.scikit_learn(rbf_kernel(x, vectors, machine.gamma)), rows.x, machine.choices)


def pairwise(rows: Rows, kind: str) -> Head:
    """A discriminant or a calibrated linear SVM for each pair of classes. The first step gives the log
    odds of each pair's first class, and the second couples them."""
    classes, weights, biases, models = np.unique(rows.y), [], [], []
    for first, second in combinations(classes, 2):
        pair = rows[np.isin(rows.y, [first, second])]
        pair = replace(pair, y=(pair.y == first).astype(int))
        model: Any
        if kind == "fld":
            model = linear = fitted_discriminant(pair)
            slope, offset = 1.0, 0.0
        else:
            model = calibrated(tuned_linear(pair.x, pair.y, pair.subjects), pair.x, pair.y, pair.subjects)
            linear, slope, offset = model.machine, model.slope, model.offset
        weights.append(slope * linear.coef_[0])
        biases.append(slope * linear.intercept_[0] + offset)
        models.append(model)

    def scikit_learn(x: Array) -> Array:
        sums = np.zeros((len(x), len(classes)))
        for model, pair in zip(models, combinations(range(len(classes)), 2), strict=True):
            sums[:, pair] += 1 / np.maximum(model.predict_proba(x)[:, ::-1], 1e-26)
        coupled = 1 / (sums - (len(classes) - 2))
        return coupled / coupled.sum(axis=1, keepdims=True)

    return Head([dense(np.array(weights), np.array(biases), source="x"), step("p", "couple")], scikit_learn, rows.x)


def every_class(head: Head) -> Head:
    """A two-class head that gives both probabilities, as one of more classes does."""
    last = head.steps[-1]
    if last.settings.get("activation") != "sigmoid":
        return head
    weights, bias = (np.concatenate([0 * last.settings[key], last.settings[key]]) for key in ("weights", "bias"))
    return replace(head, steps=[*head.steps[:-1], dense(weights, bias, "softmax", last.inputs[0])])


CLASSIFIERS: dict[str, Callable[[Rows, Random], Head]] = {
    "lr": logistic,
    "fld": discriminant,
    "svm": support_vectors,
    "knn": neighbours,
    "mlp": perceptron,
    "threshold": threshold,
}

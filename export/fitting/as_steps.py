"""Each fitted estimator as steps, which is how `analyze` and a device run it."""

from functools import singledispatch

import numpy as np
from sklearn.decomposition import PCA
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.linear_model import LogisticRegression
from sklearn.mixture import GaussianMixture
from sklearn.neural_network import MLPClassifier
from sklearn.pipeline import Pipeline
from sklearn.svm import SVC

from ...kernels.graph import Array
from ...models import steps
from ...models.step import Step
from .estimators import (
    BoxCox,
    Columns,
    Estimator,
    Merged,
    OneAgainstRest,
    Pairwise,
    PlattScaled,
    Rescale,
    TaperedNeighbours,
)


def linear(x: Step, weights: Array, bias: Array | float = 0.0, activation: str = "identity") -> Step:
    """`weights` has a row for each output, or is that one row."""
    matrix = np.atleast_2d(weights).astype(float)
    return steps.dense(x, matrix, np.zeros(len(matrix)) + bias, activation)


def mixed_order(count: int) -> Array:
    """An SVM lists its support vectors by class. With their signs mixed, float32's partial sums stay small."""
    return np.random.default_rng(0).permutation(count)


@singledispatch
def as_steps(estimator: Estimator, x: Step) -> Step:
    """What the estimator makes of `x`. A classifier gives probabilities: of two classes, only the second's."""
    raise TypeError(f"{type(estimator).__name__} has no steps")


@as_steps.register
def _pipeline(pipeline: Pipeline, x: Step) -> Step:
    for _, part in pipeline.steps:
        x = as_steps(part, x)
    return x


@as_steps.register
def _columns(columns: Columns, x: Step) -> Step:
    return steps.join(x, indices=columns.indices)


@as_steps.register
def _boxcox(boxcox: BoxCox, x: Step) -> Step:
    return steps.boxcox(x, boxcox.exponents, boxcox.shifts)


@as_steps.register
def _rescale(rescale: Rescale, x: Step) -> Step:
    return steps.rescale(x, rescale.centres, rescale.gains)


@as_steps.register
def _pca(pca: PCA, x: Step) -> Step:
    return linear(x, pca.components_, -pca.components_ @ pca.mean_)


@as_steps.register(LogisticRegression)
@as_steps.register(LinearDiscriminantAnalysis)
def _linear_classifier(classifier: Estimator, x: Step) -> Step:
    return linear(x, classifier.coef_, classifier.intercept_, "sigmoid" if len(classifier.coef_) == 1 else "softmax")


def every_probability(discriminant: LinearDiscriminantAnalysis, x: Step) -> Step:
    """A column for each class, even of two: a softmax of 0 and the score gives the two of them."""
    if len(discriminant.classes_) > 2:
        return as_steps(discriminant, x)
    (weights,), (bias,) = discriminant.coef_, discriminant.intercept_
    return linear(x, np.array([0 * weights, weights]), np.array([0, bias]), "softmax")


@as_steps.register
def _perceptron(network: MLPClassifier, x: Step) -> Step:
    *hidden_layers, (output_weights, output_bias) = zip(network.coefs_, network.intercepts_, strict=True)
    for weights, bias in hidden_layers:
        x = linear(x, weights.T, bias, network.activation)
    return linear(x, output_weights.T, output_bias, "sigmoid")


@as_steps.register
def _neighbours(neighbours: TaperedNeighbours, x: Step) -> Step:
    return steps.neighbours(x, neighbours.points, neighbours.labels.astype(float), neighbours.k)


def _log_odds(classifier: Estimator) -> tuple[Array, float]:
    """The weights and the bias that give a linear two-class classifier's log odds."""
    if not isinstance(classifier, PlattScaled):
        return classifier.coef_[0], classifier.intercept_[0]
    (slope,), offset = _log_odds(classifier.platt)
    weights, bias = _log_odds(classifier.machine)
    return slope * weights, slope * bias + offset


def _has_kernel(classifier: Estimator) -> bool:
    return isinstance(classifier, PlattScaled) and isinstance(classifier.machine, SVC)


def _kernel_odds(scaled: PlattScaled, x: Step, activation: str = "identity") -> Step:
    machine = scaled.machine
    (slope,), offset = _log_odds(scaled.platt)
    order = mixed_order(len(machine.support_))
    weights = slope * machine.dual_coef_[0, order]
    kernel_sum = steps.rbf(x, machine.support_vectors_[order], weights, float(machine.gamma))
    return linear(kernel_sum, np.ones(1), slope * machine.intercept_[0] + offset, activation)


@as_steps.register
def _platt_scaled(scaled: PlattScaled, x: Step) -> Step:
    return _kernel_odds(scaled, x, "sigmoid") if _has_kernel(scaled) else linear(x, *_log_odds(scaled), "sigmoid")


def pair_odds(pairwise: Pairwise, x: Step) -> Step:
    """For each pair of classes, the log odds of its first."""
    if _has_kernel(pairwise.members[0]):
        return steps.join(*(_kernel_odds(member, x) for member in pairwise.members))
    weights, biases = zip(*map(_log_odds, pairwise.members), strict=True)
    return linear(x, np.array(weights), np.array(biases))


@as_steps.register
def _pairwise(pairwise: Pairwise, x: Step) -> Step:
    return steps.couple(pair_odds(pairwise, x))


@as_steps.register
def _one_against_rest(classifier: OneAgainstRest, x: Step) -> Step:
    weights = np.zeros((len(classifier.members), classifier.width))
    biases = np.zeros(len(classifier.members))
    for label, (member, columns) in enumerate(zip(classifier.members, classifier.columns, strict=True)):
        weights[label, columns], biases[label] = _log_odds(member)
    return linear(x, weights, biases, "softmax")


@as_steps.register
def _merged(merged: Merged, x: Step) -> Step:
    return linear(as_steps(merged.classifier, x), merged.membership)


def log_densities(mixture: GaussianMixture, x: Step) -> Step:
    """Of each diagonal component, with its prior."""
    return steps.gaussians(x, mixture.means_, mixture.covariances_, mixture.weights_)


@as_steps.register
def _mixture(mixture: GaussianMixture, x: Step) -> Step:
    return linear(log_densities(mixture, x), np.eye(mixture.n_components), activation="softmax")

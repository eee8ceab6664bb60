"""From the graph of a user's own ONNX classifier to our steps.

Every computed tensor is tracked as an affine map of some step's result. So scalers, PCA and the converter's own
arithmetic fold into the weights of the next step, and only a function that is not linear makes a step.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial, reduce
from typing import Any

import numpy as np
import onnx
from onnx import helper, numpy_helper
from scipy.linalg import block_diag

from ...kernels.graph import Array
from ...models import steps
from ...models.step import Step
from ..fitting.as_steps import linear, mixed_order
from .forests import score_of
from .graphs import FEATURES, PROBABILITIES

POST_TRANSFORMS = {b"LOGISTIC": "sigmoid", b"SOFTMAX": "softmax"}


class UnsupportedError(ValueError):
    """Names what cannot be run."""


@dataclass(frozen=True, eq=False)
class Affine:
    """source @ matrix + offset."""

    source: Step
    matrix: Array
    offset: Array

    @classmethod
    def of(cls, source: Step, width: int) -> Affine:
        return cls(source, np.eye(width), np.zeros(width))

    @property
    def width(self) -> int:
        return len(self.offset)

    def times(self, matrix: Array, offset: Array | float = 0.0) -> Affine:
        return Affine(self.source, self.matrix @ matrix, self.offset @ matrix + np.ravel(offset))

    def scaled(self, factor: Array | float, offset: Array | float = 0.0) -> Affine:
        return self.times(np.eye(self.width) * np.ravel(factor), offset)

    def step(self, activation: str = "identity") -> Step:
        return linear(self.source, self.matrix.T, self.offset, activation)

    def through(self, activation: str) -> Affine:
        return Affine.of(self.step(activation), self.width)


@dataclass(frozen=True, eq=False)
class Exponential:
    """exp(exponent) + added. Converters write a sigmoid as 1 / (1 + exp(−x)), and this is the way there."""

    exponent: Affine
    added: float = 0.0


Value = Affine | Exponential | Array


def _side_by_side(parts: Sequence[Affine]) -> Affine:
    offset = np.concatenate([part.offset for part in parts])
    if all(part.source == parts[0].source for part in parts):
        return Affine(parts[0].source, np.hstack([part.matrix for part in parts]), offset)
    joined = steps.join(*(part.source for part in parts))  # the branches of an ensemble
    return Affine(joined, block_diag(*(part.matrix for part in parts)), offset)


def _add(a: Value, b: Value) -> Value:
    match a, b:
        case Affine(), Affine():
            return _side_by_side([a, b]).times(np.vstack([np.eye(a.width)] * 2))
        case (Affine() as computed, np.ndarray() as constant) | (np.ndarray() as constant, Affine() as computed):
            return computed.scaled(1, constant)
        case (Exponential() as power, np.ndarray() as constant) | (np.ndarray() as constant, Exponential() as power):
            return Exponential(power.exponent, power.added + constant.item())
        case np.ndarray(), np.ndarray():
            return a + b
    raise UnsupportedError("Exp outside a sigmoid")


def _multiply(a: Value, b: Value) -> Value:
    match a, b:
        case (Affine() as computed, np.ndarray() as constant) | (np.ndarray() as constant, Affine() as computed):
            return computed.scaled(constant)
        case np.ndarray(), np.ndarray():
            return a * b
        case Affine(), Affine():
            raise UnsupportedError("Mul of two computed values")
    raise UnsupportedError("Exp outside a sigmoid")


def _negate(x: Value) -> Value:
    return _multiply(x, np.array([-1.0]))


def _divide(a: Value, b: Value) -> Value:
    if isinstance(b, np.ndarray):
        return _multiply(a, 1 / b)
    if isinstance(a, np.ndarray) and isinstance(b, Exponential) and b.added == 1:
        return b.exponent.scaled(-1).through("sigmoid").scaled(a)
    raise UnsupportedError("Div by a computed value")


def _constant(value: onnx.TensorProto) -> Array:
    """Never without a dimension, since arithmetic on such an array gives no array."""
    return np.atleast_1d(numpy_helper.to_array(value))


def _unchanged(x: Value, *shape: Array, **attributes: Any) -> Value:
    return x


def _activation(name: str, x: Affine, **attributes: Any) -> Affine:
    return x.through(name)


def _post_transformed(scores: Affine, post_transform: bytes) -> Affine:
    if post_transform == b"NONE":
        return scores
    if post_transform not in POST_TRANSFORMS:
        raise UnsupportedError(f"the post_transform {post_transform.decode()}")
    return scores.through(POST_TRANSFORMS[post_transform])


def _linear_classifier(
    x: Affine, coefficients: list[float], intercepts: list[float], post_transform: bytes = b"NONE", **others: Any
) -> Affine:
    weights = np.reshape(coefficients, (len(intercepts), -1))
    return _post_transformed(x.times(weights.T, np.array(intercepts)), post_transform)


def _svm_classifier(
    x: Affine,
    coefficients: list[float],
    rho: list[float],
    kernel_type: bytes,
    kernel_params: list[float],
    support_vectors: list[float],
    post_transform: bytes = b"NONE",
    **others: Any,
) -> Affine:
    has_own_probabilities = "prob_a" in others
    if kernel_type not in (b"RBF", b"LINEAR") or len(rho) != 1 or has_own_probabilities:
        raise UnsupportedError("SVMClassifier, other than a two-class RBF or linear SVC in CalibratedClassifierCV")
    weights = np.array(coefficients)
    vectors = np.reshape(support_vectors, (len(weights), -1))
    if kernel_type == b"LINEAR":
        kernel_sum = x.times((weights @ vectors)[:, None])
    else:
        gamma, *_ = kernel_params
        order = mixed_order(len(weights))
        kernel_sum = Affine.of(steps.rbf(x.step(), vectors[order], weights[order], gamma), 1)
    score = kernel_sum.scaled(1, np.array(rho))
    return _post_transformed(score.times(np.array([[-1.0, 1.0]])), post_transform)


def _tree_classifier(
    x: Affine, post_transform: bytes = b"NONE", base_values: Sequence[float] = (0,), **about: Any
) -> Affine:
    """Of two classes, converters give only the second's score, whatever they number it."""
    is_unchanged = np.array_equal(x.matrix, np.eye(x.width)) and not x.offset.any()
    features = x.source if is_unchanged else x.step()
    scores = [Affine.of(score_of(features, each, about), 1) for each in sorted(set(about["class_ids"]))]
    if len(scores) > 1:
        return _post_transformed(_side_by_side(scores).scaled(1, np.array(base_values)), post_transform)
    first_at_zero = 1.0 if post_transform == b"NONE" else 0.0  # a probability, or else log odds
    both = scores[0].scaled(1, base_values[-1]).times(np.array([[-1.0, 1.0]]), np.array([first_at_zero, 0]))
    return _post_transformed(both, post_transform)


def _gemm(a: Affine, b: Array, c: Array | float = 0.0, alpha: float = 1, beta: float = 1, **flags: int) -> Affine:
    return a.times(alpha * (b.T if flags.get("transB") else b), beta * c)


def _scaler(x: Affine, offset: Sequence[float] = (0,), scale: Sequence[float] = (1,)) -> Affine:
    return x.scaled(1, -np.array(offset)).scaled(np.array(scale))


def _columns(x: Affine, indices: Array, **attributes: Any) -> Affine:
    return x.times(np.eye(x.width)[:, np.ravel(indices).astype(int)])


def _normalizer(x: Affine, norm: bytes) -> Affine:
    """Converters put one after probabilities, where it changes nothing."""
    if norm != b"L1" or x.source.settings.get("activation") not in ("sigmoid", "softmax"):
        raise UnsupportedError("Normalizer")
    return x


# Each gets a node's inputs in order, and its attributes by name.
OPERATORS: Mapping[str, Callable[..., Value]] = {
    "Identity": _unchanged,
    "Cast": _unchanged,
    "Reshape": _unchanged,
    "Flatten": _unchanged,
    "Sigmoid": partial(_activation, "sigmoid"),
    "Tanh": partial(_activation, "tanh"),
    "Relu": partial(_activation, "relu"),
    "Softmax": partial(_activation, "softmax"),
    "Constant": _constant,
    "Scaler": _scaler,
    "Add": _add,
    "Sum": lambda *terms: reduce(_add, terms),
    "Sub": lambda a, b: _add(a, _negate(b)),
    "Neg": _negate,
    "Mul": _multiply,
    "Div": _divide,
    "Sqrt": np.sqrt,  # of a constant
    "Exp": Exponential,
    "MatMul": lambda a, b: a.times(b.reshape(len(b), -1)),
    "Gemm": _gemm,
    "Concat": lambda *parts, axis: _side_by_side(parts),
    "ArrayFeatureExtractor": _columns,
    "Gather": _columns,
    "Normalizer": _normalizer,
    "LinearClassifier": _linear_classifier,
    "SVMClassifier": _svm_classifier,
    "TreeEnsembleClassifier": _tree_classifier,
}


def lower(graph: onnx.GraphProto, x: Step, width: int) -> Step:
    """The last column of the probabilities that a bare graph makes of `x`."""
    if unknown := sorted({node.op_type for node in graph.node} - set(OPERATORS)):
        raise UnsupportedError(f"the operator {', '.join(unknown)}")
    values: dict[str, Value] = {tensor.name: _constant(tensor) for tensor in graph.initializer}
    values[FEATURES] = Affine.of(x, width)
    for node in graph.node:
        attributes = {attribute.name: helper.get_attribute_value(attribute) for attribute in node.attribute}
        try:
            result = OPERATORS[node.op_type](*(values[name] for name in node.input), **attributes)
        except UnsupportedError:
            raise
        except (TypeError, ValueError, AttributeError, LookupError) as error:
            raise UnsupportedError(f"the operator {node.op_type} as it is used here") from error
        values[node.output[-1]] = result  # a classifier's first output is its label
    probabilities = values[PROBABILITIES]
    if not isinstance(probabilities, Affine):
        raise UnsupportedError("a graph whose result is no probability")
    return _columns(probabilities, np.array([-1])).step()

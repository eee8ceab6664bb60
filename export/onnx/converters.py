"""Our converters for skl2onnx: for our own estimators, and for one that it gets wrong.

They hand every estimator of scikit-learn inside ours back to skl2onnx, and add only the nodes around those.
Importing this module registers them.
"""

from collections.abc import Callable
from copy import copy
from typing import Any, TypeVar

import numpy as np
from skl2onnx import update_registered_converter
from skl2onnx.algebra import onnx_ops
from skl2onnx.algebra.onnx_operator import OnnxSubEstimator
from skl2onnx.common.data_types import FloatTensorType
from skl2onnx.operator_converters.linear_classifier import convert_sklearn_linear_classifier
from skl2onnx.shape_calculators.linear_classifier import calculate_linear_classifier_output_shapes
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.pipeline import Pipeline

from ..fitting.estimators import (
    Averaged,
    BoxCox,
    Columns,
    Estimator,
    Fitted,
    KernelValueSvm,
    Merged,
    OneAgainstRest,
    Pairwise,
    PlattScaled,
    Rescale,
    TaperedNeighbours,
)

OPSET = 17
MOST_LOG_ODDS = 60.0  # exp of more would overflow float32 when summed

Node = Any  # one of skl2onnx's operators, or the variable that is a converter's input
Ours = TypeVar("Ours", bound=Fitted)


def node(kind: str, *inputs: Any, **attributes: Any) -> Node:
    """A list of whole numbers becomes an int64 constant, and a float or an array a float32 one."""

    def as_input(value: Any) -> Any:
        if isinstance(value, list):
            return np.array(value, np.int64)
        return np.atleast_1d(value).astype(np.float32) if isinstance(value, float | np.ndarray) else value

    return getattr(onnx_ops, f"Onnx{kind}")(*map(as_input, inputs), op_version=OPSET, **attributes)


def _columns_of(x: Node, indices: list[int]) -> Node:
    return node("Gather", x, indices, axis=1)


class _RawScores(OnnxSubEstimator):
    """A classifier with scores in place of probabilities. OnnxSubEstimator's own options never reach a converter."""

    def add_to(self, scope: Any, container: Any, *others: Any, **named: Any) -> None:
        container.add_options(id(self.operator_instance), {"raw_scores": True})
        super().add_to(scope, container, *others, **named)


def _probabilities(classifier: Estimator, x: Node) -> Node:
    """Ours have one output. Those of scikit-learn give a label first."""
    if isinstance(classifier, Pipeline):
        for _, transformer in classifier.steps[:-1]:
            x = OnnxSubEstimator(transformer, x, op_version=OPSET)
        return _probabilities(classifier[-1], x)
    outputs = OnnxSubEstimator(classifier, x, op_version=OPSET)
    return outputs if isinstance(classifier, Fitted) else outputs[1]


def _decision_function(classifier: Estimator, x: Node) -> Node:
    """Of two classes, as one column. Unless it is asked for raw scores, skl2onnx turns an SVC's around."""
    if isinstance(classifier, PlattScaled):
        return _decision_function(classifier.platt, _decision_function(classifier.machine, x))
    if isinstance(classifier, KernelValueSvm):  # skl2onnx has no converter for a precomputed kernel
        return node("Add", node("MatMul", x, classifier.coef_.T), classifier.intercept_)
    return _columns_of(_RawScores(classifier, x, op_version=OPSET)[1], [-1])


def converter(kind: type[Ours], width: Callable[[Ours], int]) -> Callable[[Callable[[Ours, Node], Node]], None]:
    """Register a function from an estimator and its input to its one output, which has so many columns."""

    def register(nodes_of: Callable[[Ours, Node], Node]) -> None:
        def shape(operator: Any) -> None:
            operator.outputs[0].type = FloatTensorType([None, width(operator.raw_operator)])

        def convert(scope: Any, operator: Any, container: Any) -> None:
            result = nodes_of(operator.raw_operator, operator.inputs[0])
            node("Identity", result, output_names=operator.outputs[:1]).add_to(scope, container)

        update_registered_converter(kind, f"Neoedge{kind.__name__}", shape, convert)

    return register


@converter(Columns, width=lambda columns: len(columns.indices))
def _columns(columns: Columns, x: Node) -> Node:
    return _columns_of(x, list(columns.indices))


@converter(Rescale, width=lambda rescale: len(rescale.gains))
def _rescale(rescale: Rescale, x: Node) -> Node:
    return node("Mul", node("Sub", x, rescale.centres), rescale.gains)


@converter(BoxCox, width=lambda boxcox: len(boxcox.shifts))
def _boxcox(boxcox: BoxCox, x: Node) -> Node:
    """Each column is a sum of three forms, two of them weighted 0: itself, its log, and a power of it."""
    stays = boxcox.shifts == 0
    is_logged = ~stays & (boxcox.exponents == 0)
    is_raised = ~stays & ~is_logged
    log = node("Log", node("Add", node("Abs", x), np.where(stays, 1.0, boxcox.shifts)))
    result = node("Add", node("Mul", x, stays), node("Mul", log, is_logged))
    if not is_raised.any():
        return result
    exponents = np.where(is_raised, boxcox.exponents, 0)
    powers_less_one = node("Sub", node("Exp", node("Mul", log, exponents)), 1.0)
    return node("Add", result, node("Div", powers_less_one, np.where(is_raised, exponents, 1)))


@converter(TaperedNeighbours, width=lambda neighbours: 2)
def _neighbours(neighbours: TaperedNeighbours, x: Node) -> Node:
    """skl2onnx's own converter takes no function for the weights."""
    offsets = node("Sub", node("Unsqueeze", x, [1]), neighbours.points)
    squared_distances = node("ReduceSum", node("Mul", offsets, offsets), [2], keepdims=0)
    nearest = node("TopK", squared_distances, [neighbours.k], axis=1, largest=0)[0]
    weights = node("Relu", node("Sub", _columns_of(nearest, [neighbours.k - 1]), squared_distances))
    votes = node("Add", node("MatMul", weights, np.eye(2)[neighbours.labels]), 1e-12)
    return node("Div", votes, node("ReduceSum", votes, [1]))


@converter(PlattScaled, width=lambda scaled: 2)
def _platt_scaled(scaled: PlattScaled, x: Node) -> Node:
    return _probabilities(scaled.platt, _decision_function(scaled.machine, x))


@converter(Pairwise, width=lambda pairwise: pairwise.class_count)
def _pairwise(pairwise: Pairwise, x: Node) -> Node:
    """From the log odds: a probability near 0 has too few digits in float32. 1 / r is 1 + exp(−log odds)."""
    odds = node("Concat", *(_decision_function(member, x) for member in pairwise.members), axis=1)
    odds = node("Min", node("Max", odds, -MOST_LOG_ODDS), MOST_LOG_ODDS)
    one_hot = np.eye(pairwise.class_count)
    against_first = node("MatMul", node("Exp", node("Neg", odds)), one_hot[pairwise.pairs[:, 0]])
    against_second = node("MatMul", node("Exp", odds), one_hot[pairwise.pairs[:, 1]])
    coupled = node("Reciprocal", node("Add", node("Add", against_first, against_second), 1.0))
    return node("Div", coupled, node("ReduceSum", coupled, [1]))


@converter(OneAgainstRest, width=lambda classifier: len(classifier.members))
def _one_against_rest(classifier: OneAgainstRest, x: Node) -> Node:
    scores = [
        _decision_function(member, _columns_of(x, list(columns)))
        for member, columns in zip(classifier.members, classifier.columns, strict=True)
    ]
    return node("Softmax", node("Concat", *scores, axis=1), axis=1)


@converter(Merged, width=lambda merged: len(merged.membership))
def _merged(merged: Merged, x: Node) -> Node:
    return node("MatMul", _probabilities(merged.classifier, x), merged.membership.T)


@converter(Averaged, width=lambda averaged: 2)
def _averaged(averaged: Averaged, x: Node) -> Node:
    total = node("Sum", *(_probabilities(member, x) for member in averaged.members))
    return node("Div", total, float(len(averaged.members)))


def _discriminant(scope: Any, operator: Any, container: Any) -> None:
    """Of two classes skl2onnx takes the softmax of −score and score, which doubles the log odds. So halve them."""
    discriminant = operator.raw_operator
    wants_scores = container.get_options(discriminant, {"raw_scores": False})["raw_scores"]
    if len(discriminant.classes_) == 2 and not wants_scores:
        halved = copy(discriminant)
        halved.coef_ = discriminant.coef_ / 2
        halved.intercept_ = discriminant.intercept_ / 2
        operator.raw_operator = halved
    convert_sklearn_linear_classifier(scope, operator, container)
    operator.raw_operator = discriminant


update_registered_converter(
    LinearDiscriminantAnalysis,
    "NeoedgeLinearDiscriminantAnalysis",
    calculate_linear_classifier_output_shapes,
    _discriminant,
    options={
        "zipmap": [True, False, "columns"],
        "nocl": [True, False],
        "output_class_labels": [False, True],
        "raw_scores": [True, False],
    },
)

"""From the graph of a user's own ONNX classifier to our steps.

Every tensor is tracked as an affine map of the last step's result, so scalers, PCA and the
converter's own arithmetic fold into the weights of the next step.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import onnx
from onnx import helper, numpy_helper

from ...kernels.graph import Array
from ...models.steps import Step, step
from ..fitting.classifiers import dense


class UnsupportedError(ValueError):
    """Names what cannot be run."""


@dataclass(frozen=True, eq=False)
class Affine:
    """steps(x) @ matrix + offset; with `raised`, exp of that, plus `added`."""

    steps: tuple[Step, ...]
    matrix: Array
    offset: Array
    raised: bool = False
    added: float = 0.0

    @classmethod
    def of(cls, steps: tuple[Step, ...], width: int) -> "Affine":
        return cls(steps, np.eye(width), np.zeros(width))

    def times(self, matrix: Array, offset: Array | float = 0.0) -> "Affine":
        if self.raised:
            raise UnsupportedError("Exp outside a sigmoid")
        return Affine(self.steps, self.matrix @ matrix, self.offset @ matrix + np.ravel(offset))

    def scaled(self, factor: Array | float, offset: Array | float = 0.0) -> "Affine":
        return self.times(np.eye(len(self.offset)) * np.ravel(factor), offset)

    def through(self, activation: str) -> "Affine":
        return Affine.of((*self.steps, dense(self.matrix.T, self.offset, activation)), len(self.offset))


def _side_by_side(parts: list[Affine]) -> Affine:
    if any(part.steps is not parts[0].steps or part.raised for part in parts):
        raise UnsupportedError("an ensemble of several branches")
    return Affine(parts[0].steps, np.hstack([x.matrix for x in parts]), np.concatenate([x.offset for x in parts]))


def _add(a: Any, b: Any) -> Any:
    a, b = (b, a) if isinstance(b, Affine) else (a, b)
    if not isinstance(a, Affine):
        return a + b
    if isinstance(b, Affine):
        return _side_by_side([a, b]).times(np.vstack([np.eye(len(a.offset))] * 2))
    return replace(a, added=a.added + b.item()) if a.raised and b.size == 1 else a.scaled(1, b)


def _multiply(a: Any, b: Any) -> Any:
    a, b = (b, a) if isinstance(b, Affine) else (a, b)
    if isinstance(b, Affine):
        raise UnsupportedError("Mul of two computed values")
    return a.scaled(b) if isinstance(a, Affine) else a * b


def _divide(a: Any, b: Any) -> Any:
    if not isinstance(b, Affine):
        return _multiply(a, 1 / b)
    if isinstance(a, Affine) or not (b.raised and b.added == 1):
        raise UnsupportedError("Div by a computed value")
    return replace(b, raised=False).scaled(-1).through("sigmoid").scaled(a)


def _transformed(scores: Affine, post_transform: bytes) -> Affine:
    if post_transform not in (b"NONE", b"LOGISTIC", b"SOFTMAX"):
        raise UnsupportedError(f"the post_transform {post_transform.decode()}")
    return (
        scores
        if post_transform == b"NONE"
        else scores.through("sigmoid" if post_transform == b"LOGISTIC" else "softmax")
    )


def _linear_classifier(
    x: Affine, coefficients: Any, intercepts: Any, post_transform: bytes = b"NONE", **_: Any
) -> Affine:
    return _transformed(
        x.times(np.reshape(coefficients, (len(intercepts), -1)).T, np.array(intercepts)), post_transform
    )


def _svm_classifier(
    x: Affine, coefficients: Any, rho: Any, kernel_type: bytes, kernel_params: Any, **rest: Any
) -> Affine:
    if kernel_type not in (b"RBF", b"LINEAR") or len(rho) != 1 or "prob_a" in rest:
        raise UnsupportedError("SVMClassifier, other than a two-class RBF or linear SVC in CalibratedClassifierCV")
    vectors, weights = np.reshape(rest["support_vectors"], (len(coefficients), -1)), np.array(coefficients)
    if kernel_type == b"LINEAR":
        score = x.times((weights @ vectors)[:, None])
    else:
        kernel = step("p", "rbf", vectors=vectors, weights=weights, gamma=np.array(kernel_params[0]))
        score = Affine.of((*x.through("identity").steps, kernel), 1)
    return _transformed(
        score.times(np.array([[-1.0, 1.0]]), np.array([-rho[0], rho[0]])), rest.get("post_transform", b"NONE")
    )


def _gemm(a: Affine, b: Array, c: Any = 0.0, alpha: float = 1, beta: float = 1, **flags: int) -> Affine:
    return a.times(alpha * (b.T if flags.get("transB") else b), beta * c)


def _columns(x: Affine, indices: Array, **_: Any) -> Affine:
    return x.times(np.eye(len(x.offset))[:, np.ravel(indices).astype(int)])


def _normalizer(x: Affine, norm: bytes) -> Affine:
    """Converters put one after probabilities, where it changes nothing."""
    if norm != b"L1" or not x.steps or x.steps[-1].settings.get("activation") not in ("sigmoid", "softmax"):
        raise UnsupportedError("Normalizer")
    return x


OPERATORS: Mapping[str, Callable[..., Any]] = {
    **dict.fromkeys(["Identity", "Cast", "Reshape", "Flatten", "ZipMap"], lambda x, *_, **__: x),
    **{name.title(): lambda x, kind=name, **_: x.through(kind) for name in ("sigmoid", "tanh", "relu", "softmax")},
    "Constant": lambda value: numpy_helper.to_array(value).astype(float),
    "Scaler": lambda x, offset=(0,), scale=(1,): x.scaled(1, -np.array(offset)).scaled(np.array(scale)),
    "Add": _add,
    "Sum": lambda first, *rest: _add(first, OPERATORS["Sum"](*rest)) if rest else first,
    "Sub": lambda a, b: _add(a, _multiply(b, np.array(-1.0))),
    "Neg": lambda x: _multiply(x, np.array(-1.0)),
    "Mul": _multiply,
    "Div": _divide,
    "Sqrt": lambda constant: np.sqrt(constant),
    "Exp": lambda x: replace(x.scaled(1), raised=True),
    "MatMul": lambda a, b: a.times(b.reshape(len(b), -1)),
    "Gemm": _gemm,
    "Concat": lambda *parts, axis: _side_by_side(list(parts)),
    "ArrayFeatureExtractor": _columns,
    "Gather": _columns,
    "Normalizer": _normalizer,
    "LinearClassifier": _linear_classifier,
    "SVMClassifier": _svm_classifier,
}


def lower(graph: onnx.GraphProto, source: str, result: str, width: int) -> list[Step]:
    """Steps that give the tensor `result`, of which the last column is kept."""
    values: dict[str, Any] = {tensor.name: numpy_helper.to_array(tensor) for tensor in graph.initializer}
    values[source], needed, nodes = Affine.of((), width), {result}, []
    for node in reversed(graph.node):
        if needed & set(node.output):
            needed |= set(node.input)
            nodes.append(node)
    if unknown := sorted({node.op_type for node in nodes} - set(OPERATORS)):
        raise UnsupportedError(f"the operator {', '.join(unknown)}")
    for node in reversed(nodes):
        attributes = {each.name: helper.get_attribute_value(each) for each in node.attribute}
        try:
            values[node.output[-1]] = OPERATORS[node.op_type](*(values[name] for name in node.input), **attributes)
        except UnsupportedError:
            raise
        except (TypeError, ValueError, AttributeError, LookupError) as error:
            raise UnsupportedError(f"the operator {node.op_type} as it is used here") from error
    return list(_columns(values[result], np.array([-1])).through("identity").steps)

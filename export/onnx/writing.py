"""A model as an ONNX file: the graph holds each weight once, and the metadata the stage list and the card."""

import json
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict
from itertools import combinations
from typing import Any

import numpy as np
import onnx
import onnxruntime
from onnx import TensorProto, helper, numpy_helper

from ...errors import InputError
from ...kernels.graph import Array
from ...models.model import FORMAT_VERSION, Model
from ...models.steps import Step
from ..data.examples import transform
from ..fitting.classifiers import Head

OPSET, IR_VERSION = 17, 8
TOLERANCE = 1e-4
CHECKED_ROWS = 1000


class Graph:
    """Nodes in the making. They compute in float64, so the graph is as exact as its float32 weights."""

    def __init__(self) -> None:
        self.nodes: list[onnx.NodeProto] = []
        self.weights: dict[bytes, onnx.TensorProto] = {}

    def weight(self, hint: str, values: Array) -> str:
        tensor = numpy_helper.from_array(np.asarray(values, np.float32))
        key = tensor.SerializeToString()
        tensor.name = f"{hint}_{len(self.weights)}"
        return self.weights.setdefault(key, tensor).name

    def op(self, kind: str, *inputs: Any, outputs: int = 1, **attributes: Any) -> str:
        """Inputs that are not names become constants: float64, or int64 for lists of whole numbers."""
        names = [
            x if isinstance(x, str) else self.op("Constant", value=numpy_helper.from_array(np.asarray(x)))
            for x in inputs
        ]
        results = [f"t{len(self.nodes)}_{k}" for k in range(outputs)]
        self.nodes.append(helper.make_node(kind, names, results, **attributes))
        return results[0]

    def double(self, name: str) -> str:
        return self.op("Cast", name, to=TensorProto.DOUBLE)

    def softmax(self, x: str) -> str:
        return self.op("Softmax", x, axis=1)

    def squared_distances(self, x: str, points: str) -> str:
        lengths = self.op(
            "Add", self.op("ReduceSumSquare", x, axes=[1]), self.op("ReduceSumSquare", points, axes=[1], keepdims=0)
        )
        return self.op("Sub", lengths, self.op("Mul", self.op("MatMul", x, self.op("Transpose", points)), 2.0))


def _boxcox(g: Graph, x: str, exponents: str, shifts: str) -> str:
    def is_zero(values: str) -> str:
        return g.op("Less", g.op("Abs", values), 1e-30)

    log = g.op("Log", g.op("Add", g.op("Abs", x), shifts))
    power = g.op("Div", g.op("Sub", g.op("Exp", g.op("Mul", log, exponents)), 1.0), exponents)
    return g.op("Where", is_zero(shifts), x, g.op("Where", is_zero(exponents), log, power))


def _dense(g: Graph, x: str, weights: str, bias: str, activation: str) -> str:
    linear = g.op("Add", g.op("MatMul", x, g.op("Transpose", weights)), bias)
    return g.softmax(linear) if activation == "softmax" else g.op(activation.capitalize(), linear)


def _rbf(g: Graph, x: str, vectors: str, weights: str, gamma: str) -> str:
    kernel = g.op("Exp", g.op("Neg", g.op("Mul", g.squared_distances(x, vectors), gamma)))
    return g.op("MatMul", kernel, g.op("Unsqueeze", weights, [1]))


def _neighbours(g: Graph, x: str, points: str, labels: str, k: int) -> str:
    distances = g.squared_distances(x, points)
    reach = g.op("ReduceMax", g.op("TopK", distances, [k], outputs=2, largest=0), axes=[1])
    weights = g.op("Max", g.op("Sub", reach, distances), 0.0)
    votes = g.op("MatMul", weights, g.op("Unsqueeze", labels, [1]))
    return g.op("Div", g.op("Add", votes, 1e-12), g.op("Add", g.op("ReduceSum", weights, [1]), 2e-12))


def _gaussians(g: Graph, x: str, means: str, variances: str, priors: str) -> str:
    offsets = g.op("Sub", g.op("Unsqueeze", x, [1]), means)
    terms = g.op(
        "Add", g.op("Div", g.op("Mul", offsets, offsets), variances), g.op("Log", g.op("Mul", variances, 2 * np.pi))
    )
    return g.op("Sub", g.op("Log", priors), g.op("Mul", g.op("ReduceSum", terms, [2], keepdims=0), 0.5))


def _couple(g: Graph, odds: str, classes: int) -> str:
    pairs = np.array(list(combinations(range(classes), 2)))
    held = g.op("Min", g.op("Max", odds, -60.0), 60.0)
    first, second = (np.eye(classes)[pairs[:, side]] for side in (0, 1))
    against = g.op(
        "Add", g.op("MatMul", g.op("Exp", g.op("Neg", held)), first), g.op("MatMul", g.op("Exp", held), second)
    )
    return g.softmax(g.op("Neg", g.op("Log", g.op("Add", against, 1.0))))


NODES: dict[str, Callable[..., str]] = {
    "join": lambda g, x, indices: g.op("Gather", x, list(indices), axis=1),
    "rescale": lambda g, x, centres, gains: g.op("Mul", g.op("Sub", x, centres), gains),
    "boxcox": _boxcox,
    "dense": _dense,
    "rbf": _rbf,
    "neighbours": _neighbours,
    "gaussians": _gaussians,
    "couple": _couple,
}


def _stored(g: Graph, each: Step) -> dict[str, Any]:
    """A step's settings, with each array replaced by the name of its weight in the graph."""
    return {
        key: {"weights": g.weight(f"{each.op}_{key}", value)} if isinstance(value, np.ndarray) else value
        for key, value in each.settings.items()
    }


def _both_classes(p: Array) -> Array:
    return np.hstack([1 - p, p]) if p.shape[1] == 1 else p


def _add_head(g: Graph, head: Head, source: str, result: str) -> tuple[onnx.ValueInfoProto, onnx.ValueInfoProto]:
    x, width = g.double(source), transform(head.steps, head.sample[:1]).shape[1]
    for k, each in enumerate(head.steps):
        settings = {key: g.double(v["weights"]) if isinstance(v, dict) else v for key, v in _stored(g, each).items()}
        if each.op == "couple":
            settings["classes"] = transform(head.steps[: k + 1], head.sample[:1]).shape[1]
        x = NODES[each.op](g, x, **settings)
    x = g.op("Concat", g.op("Sub", 1.0, x), x, axis=1) if width == 1 else x
    g.nodes.append(helper.make_node("Cast", [x], [result], to=TensorProto.FLOAT))
    return (
        helper.make_tensor_value_info(source, TensorProto.FLOAT, ["rows", head.sample.shape[1]]),
        helper.make_tensor_value_info(result, TensorProto.FLOAT, ["rows", max(2, width)]),
    )


def session_of(data: bytes) -> onnxruntime.InferenceSession:
    options = onnxruntime.SessionOptions()
    options.log_severity_level, options.intra_op_num_threads = 4, 1
    return onnxruntime.InferenceSession(data, options, providers=["CPUExecutionProvider"])


def _check_conversion(data: bytes, heads: Mapping[tuple[str, str], Head]) -> None:
    """Never trust a conversion: scikit-learn, onnxruntime and the native stages must agree."""
    rows = {
        source: head.sample[:: 1 + len(head.sample) // CHECKED_ROWS].astype(np.float32)
        for (source, _), head in heads.items()
    }
    in_onnx = session_of(data).run([result for _, result in heads], rows)
    for ((source, _), head), converted in zip(heads.items(), in_onnx, strict=True):
        expected = head.scikit_learn(rows[source].astype(float))
        native = _both_classes(transform(head.steps, rows[source], "native"))
        for engine, found in (("onnxruntime", converted), ("the native stages", native)):
            error = np.abs(found - expected).max() if found.shape == expected.shape else np.inf
            if not error <= TOLERANCE:
                raise InputError(
                    f"no model is written: {engine} and the fitted model differ by {error:.2g}. Try another classifier."
                )


def to_onnx(model: Model, heads: Sequence[Head]) -> bytes:
    """The first head is `features` to `probabilities`; further ones have a number after those names."""
    g = Graph()
    steps = [{"name": x.name, "op": x.op, "inputs": x.inputs, "settings": _stored(g, x)} for x in model.steps]
    named = {
        (f"features{suffix}", f"probabilities{suffix}"): head
        for k, head in enumerate(heads)
        for suffix in [f"_{k + 1}" * (k > 0)]
    }
    inputs, outputs = zip(*(_add_head(g, head, *names) for names, head in named.items()), strict=True)
    # Further inputs have a default, so that the classifier runs when given `features` alone.
    defaults = [
        numpy_helper.from_array(np.zeros((1, x.type.tensor_type.shape.dim[1].dim_value), np.float32), x.name)
        for x in inputs[1:]
    ]
    for k, value in enumerate([*inputs, *outputs]):
        value.type.tensor_type.shape.dim[0].dim_param = f"rows_{k % len(inputs) + 1}"
    graph = helper.make_graph(g.nodes, model.card.recipe, inputs, outputs, [*g.weights.values(), *defaults])
    proto = helper.make_model(
        graph, producer_name="neoedge", opset_imports=[helper.make_opsetid("", OPSET)], ir_version=IR_VERSION
    )
    metadata = {"steps": steps, "outputs": model.outputs, "card": asdict(model.card), "format": FORMAT_VERSION}
    helper.set_model_props(proto, {f"neoedge.{key}": json.dumps(value) for key, value in metadata.items()})
    onnx.checker.check_model(proto, full_check=True)
    data: bytes = proto.SerializeToString()
    _check_conversion(data, named)
    return data

"""Cutting an ONNX classifier down to what a model's file holds: float32 features in, probabilities out."""

from collections.abc import Iterable

import numpy as np
import onnx
import onnxruntime
from onnx import TensorProto, helper, numpy_helper

from ...kernels.graph import Array

FEATURES = "features"
PROBABILITIES = "probabilities"


def session_of(data: bytes) -> onnxruntime.InferenceSession:
    options = onnxruntime.SessionOptions()
    options.log_severity_level = 4  # its errors come as exceptions too
    options.intra_op_num_threads = 1
    return onnxruntime.InferenceSession(data, options, providers=["CPUExecutionProvider"])


def probabilities_of(model: onnx.ModelProto, rows: Array) -> Array:
    """From a graph that `bare` has made."""
    (probabilities,) = session_of(model.SerializeToString()).run(None, {FEATURES: rows.astype(np.float32)})
    return np.asarray(probabilities)


def inputs_of(graph: onnx.GraphProto) -> list[onnx.ValueInfoProto]:
    """Older files list their weights as inputs too."""
    weights = {tensor.name for tensor in graph.initializer}
    return [given for given in graph.input if given.name not in weights]


def _needed_nodes(graph: onnx.GraphProto, result: str) -> list[onnx.NodeProto]:
    needed = {result}
    nodes = []
    for node in reversed(graph.node):
        if needed & set(node.output):
            needed |= set(node.input)
            nodes.append(node)
    return nodes[::-1]


def _last_tensor(graph: onnx.GraphProto) -> str:
    """A classifier's last output is its probabilities, which a ZipMap may have made into dictionaries."""
    result = graph.output[-1].name
    zip_maps = [node for node in graph.node if node.op_type == "ZipMap" and result in node.output]
    return zip_maps[0].input[0] if zip_maps else result


def _table(name: str, width: int | None) -> onnx.ValueInfoProto:
    return helper.make_tensor_value_info(name, TensorProto.FLOAT, ["rows", width])


def bare(model: onnx.ModelProto, width: int, class_count: int | None, reverse: bool = False) -> onnx.ModelProto:
    """The graph from FEATURES to PROBABILITIES alone, with no labels. `reverse` turns two classes around."""
    own = onnx.compose.add_prefix_graph(model.graph, "classifier/")  # so that our names are free
    (given,) = inputs_of(own)
    result = _last_tensor(own)
    nodes = _needed_nodes(own, result)
    read = {name for node in nodes for name in node.input}
    weights = [tensor for tensor in own.initializer if tensor.name in read]
    if reverse:
        weights.append(numpy_helper.from_array(np.array([1, 0], np.int64), "class_order"))
        nodes.append(helper.make_node("Gather", [result, "class_order"], ["reversed"], axis=1))
        result = "reversed"
    # A user's graph may compute in float64.
    first = helper.make_node("Cast", [FEATURES], [given.name], to=given.type.tensor_type.elem_type)
    last = helper.make_node("Cast", [result], [PROBABILITIES], to=TensorProto.FLOAT)
    graph = helper.make_graph(
        [first, *nodes, last], "classifier", [_table(FEATURES, width)], [_table(PROBABILITIES, class_count)], weights
    )
    return model_of(graph, [model])


def model_of(graph: onnx.GraphProto, sources: Iterable[onnx.ModelProto]) -> onnx.ModelProto:
    """A graph made from parts of these models, with their operator sets and the first one's producer."""
    first, *others = sources
    versions: dict[str, int] = {}
    for opset in (opset for source in (first, *others) for opset in source.opset_import):
        versions[opset.domain] = max(opset.version, versions.get(opset.domain, 0))
    return helper.make_model(
        graph,
        producer_name=first.producer_name,
        producer_version=first.producer_version,
        ir_version=max(first.ir_version, onnx.IR_VERSION_2021_7_30),
        opset_imports=[helper.make_opsetid(domain, version) for domain, version in sorted(versions.items())],
    )

"""The seizure network as an ONNX graph. It is no scikit-learn estimator, so its nodes are built here."""

from dataclasses import dataclass

import numpy as np
import onnx
from onnx import TensorProto, helper, numpy_helper

from ...kernels.graph import Array
from ..fitting.layers import Layer, Layers, Network
from .conversion import Conversion
from .converters import OPSET
from .graphs import FEATURES, PROBABILITIES


@dataclass(frozen=True)
class _OfSequence(Conversion):
    """Its rows are frames in time, so they are checked as they are."""

    @property
    def checked_rows(self) -> Array:
        return self.sample.astype(np.float32)


class _Chain:
    """Nodes that each take the result of the one before."""

    def __init__(self) -> None:
        self.nodes: list[onnx.NodeProto] = []
        self.constants: list[onnx.TensorProto] = []
        self.result = FEATURES

    def add(self, operator: str, *constants: Array, **attributes: object) -> None:
        name = f"network/{len(self.nodes) + 1}_{operator}"
        tensors = [numpy_helper.from_array(values, f"{name}/{index}") for index, values in enumerate(constants)]
        self.constants += tensors
        inputs = [self.result, *(tensor.name for tensor in tensors)]
        self.nodes.append(helper.make_node(operator, inputs, [name], **attributes))  # type: ignore[arg-type]
        self.result = name

    def add_layer(self, operator: str, layer: Layer, **attributes: object) -> None:
        self.add(operator, layer.weights.astype(np.float32), layer.bias.astype(np.float32), **attributes)


def network_graph(layers: Layers) -> onnx.ModelProto:
    """From one channel's frames to the probabilities of each second."""
    first_axis = np.array([0], np.int64)
    chain = _Chain()
    chain.add("Transpose", perm=[1, 0])
    chain.add("Unsqueeze", first_axis)
    for layer in layers.convolutions:
        padding = (layer.weights.shape[2] - layer.hop) // 2
        chain.add_layer("Conv", layer, strides=[layer.hop], pads=[padding, padding])
        chain.add("Relu")
    chain.add("AveragePool", kernel_shape=[layers.pooled_frames], pads=[layers.pooled_frames // 2] * 2)
    chain.add("Squeeze", first_axis)
    chain.add_layer("Gemm", layers.hidden, transA=1, transB=1)
    chain.add("Relu")
    chain.add_layer("Gemm", layers.output, transB=1)
    chain.add("Mul", np.array([-1, 1], np.float32))  # the log odds of no seizure, and of one
    chain.add("Sigmoid")
    chain.nodes[-1].output[0] = PROBABILITIES
    width = layers.convolutions[0].weights.shape[1]
    graph = helper.make_graph(
        chain.nodes,
        "network",
        [helper.make_tensor_value_info(FEATURES, TensorProto.FLOAT, ["frames", width])],
        [helper.make_tensor_value_info(PROBABILITIES, TensorProto.FLOAT, ["seconds", 2])],
        chain.constants,
    )
    opsets = [helper.make_opsetid("", OPSET)]
    return helper.make_model(graph, producer_name="neoedge", ir_version=onnx.IR_VERSION_2021_7_30, opset_imports=opsets)


def converted_network(network: Network) -> Conversion:
    return _OfSequence(network.original, network_graph(network.layers), network.layers.probability, network.sample)

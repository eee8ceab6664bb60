"""A model as an ONNX file. docs/formats.md describes it.

The graph holds the classifiers, for other toolchains. The metadata holds the card and the steps, which is all
that neoedge reads. The steps have their own copy of the weights, so they do not depend on how skl2onnx lays them out.
"""

import json
from collections.abc import Sequence
from importlib.metadata import version
from pathlib import Path

import numpy as np
import onnx
from onnx import helper, numpy_helper

from ...files import JsonObject, write_whole
from ...kernels.graph import Array
from ...models.model import CARD_KEY, FORMAT_KEY, FORMAT_VERSION, OUTPUTS_KEY, STEPS_KEY, Model, read_model
from ...models.step_list import ListedStep, listed
from ...version import __version__
from .conversion import Conversion
from .graphs import FEATURES, PROBABILITIES, model_of, session_of


def versions() -> dict[str, str]:
    return {"neoedge": __version__} | {name: version(name) for name in ("scikit-learn", "skl2onnx", "onnx", "numpy")}


class _StepWeights:
    """The arrays among the steps' settings, as initializers. Equal ones are stored once."""

    def __init__(self) -> None:
        self._by_content: dict[bytes, onnx.TensorProto] = {}

    def _name_of(self, values: Array, hint: str) -> str:
        tensor = numpy_helper.from_array(np.asarray(values, np.float32))
        content = tensor.SerializeToString()
        tensor.name = f"steps/{hint}_{len(self._by_content)}"
        return self._by_content.setdefault(content, tensor).name

    def stored(self, entry: ListedStep) -> JsonObject:
        settings = {
            name: {"weights": self._name_of(value, f"{entry.op}_{name}")} if isinstance(value, np.ndarray) else value
            for name, value in entry.settings.items()
        }
        return {"name": entry.name, "op": entry.op, "inputs": entry.inputs, "settings": settings}

    def add_to(self, graph: onnx.GraphProto) -> None:
        """Each gets a reader that leads nowhere, since onnxruntime warns of every initializer that has none."""
        for tensor in self._by_content.values():
            graph.initializer.append(tensor)
            graph.node.append(helper.make_node("Identity", [tensor.name], [f"{tensor.name}/kept"]))


def _numbered(name: str, number: int) -> str:
    return name if number == 1 else f"{name}_{number}"


def _add_classifier(graph: onnx.GraphProto, part: onnx.GraphProto, number: int) -> None:
    """A further classifier has its number after every name, and a default input so that the first runs alone."""
    own = onnx.GraphProto()
    own.CopyFrom(part)
    for node in own.node:
        node.ClearField("name")
        node.input[:] = [_numbered(name, number) if name else "" for name in node.input]  # "" is an input left out
        node.output[:] = [_numbered(name, number) if name else "" for name in node.output]
    for tensor in own.initializer:
        tensor.name = _numbered(tensor.name, number)
    for table in (*own.input, *own.output):
        table.name = _numbered(table.name, number)
        table.type.tensor_type.shape.dim[0].dim_param += f"_{number}"
    if number > 1:
        (features,) = own.input
        one_row = np.zeros((1, features.type.tensor_type.shape.dim[1].dim_value), np.float32)
        own.initializer.append(numpy_helper.from_array(one_row, features.name))
    graph.node.extend(own.node)
    graph.initializer.extend(own.initializer)
    graph.input.extend(own.input)
    graph.output.extend(own.output)


def _check(data: bytes, conversions: Sequence[Conversion]) -> None:
    numbered = list(enumerate(conversions, 1))
    rows = {_numbered(FEATURES, number): conversion.checked_rows for number, conversion in numbered}
    results = session_of(data).run([_numbered(PROBABILITIES, number) for number, _ in numbered], rows)
    for conversion, probabilities in zip(conversions, results, strict=True):
        conversion.check(probabilities)


def model_bytes(model: Model, conversions: Sequence[Conversion]) -> bytes:
    graph = onnx.GraphProto(name=model.card.recipe)
    for number, conversion in enumerate(conversions, 1):
        _add_classifier(graph, conversion.graph.graph, number)
    weights = _StepWeights()
    metadata = {
        STEPS_KEY: [weights.stored(entry) for entry in listed(model.outputs)],
        OUTPUTS_KEY: list(model.outputs),
        CARD_KEY: model.card.to_json(),
        FORMAT_KEY: FORMAT_VERSION,  # last, so that a file which is cut short has none
    }
    weights.add_to(graph)
    proto = model_of(graph, [conversion.graph for conversion in conversions])
    helper.set_model_props(proto, {key: json.dumps(value) for key, value in metadata.items()})
    onnx.checker.check_model(proto, full_check=True)
    data: bytes = proto.SerializeToString()
    _check(data, conversions)
    return data


def write_model(model: Model, conversions: Sequence[Conversion], out: Path) -> JsonObject:
    """Returns the card, as read back from what is written."""
    data = model_bytes(model, conversions)
    card = read_model(str(out), data).card
    write_whole(out, data)
    return card.brief().to_json()

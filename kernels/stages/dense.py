import numpy as np
from numpy.typing import ArrayLike

from ..graph import Port, Stream, stage
from ._shared import _arrays

ACTIVATIONS = ("identity", "sigmoid", "tanh", "relu", "softmax")


@stage(33)
def dense(x: Stream, weights: ArrayLike, bias: ArrayLike, activation: str = "identity") -> Stream:
    given = _arrays(weights=weights, bias=bias)
    table = np.column_stack([given["weights"], given["bias"]])
    return Stream(
        "dense", [Port(x)], len(table), [ACTIVATIONS.index(activation)], table, {**given, "activation": activation}
    )

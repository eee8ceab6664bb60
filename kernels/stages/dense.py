import numpy as np
from numpy.typing import ArrayLike

from ..graph import Port, Stream, stage

ACTIVATIONS = ("identity", "sigmoid", "tanh", "relu", "softmax")  # in the kernel's order


@stage(33)
def dense(x: Stream, weights: ArrayLike, bias: ArrayLike, activation: str = "identity") -> Stream:
    """activation(weights · x + bias), where `weights` has a row for each output."""
    weights, bias = np.asarray(weights, float), np.asarray(bias, float)
    rows = np.column_stack([weights, bias])
    return Stream(
        "dense",
        [Port(x)],
        width=len(rows),
        options=[ACTIVATIONS.index(activation)],
        table=rows,
        settings={"weights": weights, "bias": bias, "activation": activation},
    )

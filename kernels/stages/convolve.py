import numpy as np
from numpy.typing import ArrayLike

from ..design import OCTET
from ..graph import Stream, centred, stage


@stage(59)
def convolve(x: Stream, weights: ArrayLike, bias: ArrayLike, hop: int = 1) -> Stream:
    """A convolution and its ReLU, on centred windows. Missing frames count as 0.

    `weights` is (outputs, inputs, window), as in PyTorch and ONNX. The number of outputs is a multiple of 8."""
    weights, bias = np.asarray(weights, float), np.asarray(bias, float)
    width, _, window = weights.shape
    rows = np.column_stack([bias, weights.swapaxes(1, 2).reshape(width, -1)])
    return Stream(
        "convolve",
        [centred(x, window, hop)],
        width=width,
        table=rows.reshape(width // OCTET, OCTET, -1).swapaxes(1, 2),
        settings={"weights": weights, "bias": bias, "own_frame": (window - hop) // 2},
    )

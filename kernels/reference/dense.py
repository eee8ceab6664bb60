from collections.abc import Callable
from functools import partial

import numpy as np
from scipy import special

from ..graph import Array
from .registry import of_windows

ACTIVATIONS: dict[str, Callable[[Array], Array]] = {
    "identity": np.asarray,
    "sigmoid": special.expit,
    "tanh": np.tanh,
    "relu": partial(np.maximum, 0),
    "softmax": partial(special.softmax, axis=1),
}


@of_windows
def dense(x: Array, weights: Array, bias: Array, activation: str) -> Array:
    return ACTIVATIONS[activation](x @ weights.T + bias)

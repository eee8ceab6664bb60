import numpy as np

from ..graph import Array
from .registry import stateless


@stateless
def columns(*inputs: Array, indices: Array) -> Array:
    return np.concatenate(inputs, axis=2)[..., indices]

import numpy as np

from ..graph import Array
from .maths import ratio
from .registry import stateless


@stateless
def symmetry(left: Array, right: Array) -> Array:
    return ratio(np.abs(left - right), left + right).mean(axis=2)

import numpy as np

from ..graph import Array
from .registry import of_windows


@of_windows
def modulation(x: Array, weights: Array) -> Array:
    """The frames of `analytic` lie end to end, so powers and moments alternate."""
    power, moment = x[:, 0::2] @ weights, x[:, 1::2] @ weights
    return np.column_stack([np.sqrt(power), moment / (power + 1e-12)])

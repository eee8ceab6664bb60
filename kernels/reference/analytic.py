import numpy as np

from ..graph import Array
from .registry import stateless


@stateless
def analytic(x: Array, filters: Array) -> Array:
    """|z|² and Im(z̄·z′) / 2π of the analytic signal z."""
    z, slope = filters @ x[..., 0].T
    return np.column_stack([np.abs(z) ** 2, np.imag(np.conj(z) * slope)])

import numpy as np

from ..graph import Array
from .registry import of_windows


@of_windows
def nleo(x: Array, absolute: bool = False) -> Array:
    """Non-linear energy (Navarro 2017)."""
    energy = x[:, 3:] * x[:, :-3] - x[:, 2:-1] * x[:, 1:-2]
    return np.mean(np.abs(energy) if absolute else energy, axis=1)

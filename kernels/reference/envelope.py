import numpy as np

from ..graph import Array
from .registry import of_windows


@of_windows
def envelope(x: Array, how: str, gain: float) -> Array:
    if how == "peak-to-peak":
        return gain * np.ptp(x, axis=1)
    if how == "peak":
        return gain * np.abs(x).max(axis=1)
    return gain * np.abs(x).mean(axis=1)

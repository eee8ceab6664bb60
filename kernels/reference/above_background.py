import numpy as np

from ..graph import Array
from .registry import stateful


@stateful
def above_background(windows: Array, level: float, rate: float) -> Array:
    background = 0.0
    excesses = []
    for probability in windows.ravel().tolist():
        excess = probability - background
        excesses.append(excess)
        if excess <= level:
            background += rate * excess
    return np.array(excesses)

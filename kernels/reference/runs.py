import numpy as np

from ..graph import Array
from .maths import run_lengths
from .registry import stateful


@stateful
def runs(windows: Array, lowest: float, highest: float) -> Array:
    """Each run's length so far, negated where the next frame is no part of it."""
    inside, next_inside = ((lowest <= x) & (x <= highest) for x in windows[..., 0].T)
    lengths = run_lengths(inside)
    return np.where(next_inside, lengths, -lengths)

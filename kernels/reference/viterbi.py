import numpy as np

from ..graph import Array
from .maths import zero_or_nan
from .registry import stateful


@stateful
def viterbi(windows: Array, transitions: Array) -> Array:
    """The best path to each state of a window's first frame, plus the best from there to the window's end."""
    densities, moves = np.nan_to_num(windows), np.log(transitions)
    behind = np.empty((len(windows), 2))
    best = np.zeros(2)
    for frame, density in enumerate(densities[:, 0]):
        best = (best[:, None] + moves).max(axis=0) + density
        best -= best.max()  # only the difference matters, and the scores would grow without end
        behind[frame] = best
    ahead = np.zeros_like(behind)
    for lag in range(windows.shape[1] - 1, 0, -1):
        ahead = (moves + (ahead + densities[:, lag])[:, None, :]).max(axis=2)
    off, on = (behind + ahead).T
    return on - off + zero_or_nan(windows[:, 0, 0])

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..graph import Array
from ..stages.faults import Fault
from .registry import stateless


@stateless
def quality(x: Array) -> Array:
    """The middle second's fault, but usable if that is high amplitude for no more than half the window."""
    faults, middle = x[..., 0], x.shape[1] // 2
    high = np.isin(faults, [Fault.HIGH_AMPLITUDE, Fault.OVERLOAD])
    lasts = np.any(np.all(sliding_window_view(high, middle + 1, axis=1), axis=2), axis=1)
    brief = (faults[:, middle] == Fault.HIGH_AMPLITUDE) & ~lasts
    return np.where(brief, Fault.USABLE, faults[:, middle])

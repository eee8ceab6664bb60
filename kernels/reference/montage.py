from collections.abc import Sequence

import numpy as np
from scipy import ndimage

from ..graph import Array
from ..stages.montage import Electrode
from .registry import stateful

CLIPPED_SAMPLES = 3


@stateful
def montage(*signals: Array, electrodes: Sequence[Electrode]) -> Array:
    """A weighted sum of electrodes, missing in each cell where one has failed and in its two neighbours."""
    window_count, cell = len(signals[0]), signals[0].shape[1] // 2
    total = np.zeros((window_count, cell))
    failed = np.zeros(window_count + 1, bool)
    for x, electrode in zip(signals, electrodes, strict=True):
        cells = np.concatenate([x[:, :cell, 0], x[-1:, cell:, 0]])  # a window is a cell and the next
        total += electrode.weight * cells[:-1]
        at_limit = (cells <= electrode.low_uv) | (cells >= electrode.high_uv)
        failed |= np.count_nonzero(at_limit, axis=1) >= CLIPPED_SAMPLES
        if not electrode.may_lie_still:
            failed |= np.fmin.reduce(cells, axis=1) == np.fmax.reduce(cells, axis=1)
    total[ndimage.binary_dilation(failed)[:window_count]] = np.nan
    return total

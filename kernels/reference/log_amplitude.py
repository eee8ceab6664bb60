import numpy as np

from ..graph import Array
from ..stages.glr import LONGEST_CELLS
from ..stages.log_amplitude import LEAST_UV, MINUTE_CELLS, SPAN_MINUTES
from .registry import stateful


@stateful
def log_amplitude(x: Array) -> Array:
    """Mean and SD of each cell's segment's log amplitude over ten minutes, if half of them are there."""
    _, segment_cells, segment_amplitude = x[:, 0].T
    level = np.full(len(x), np.nan)
    for end in np.flatnonzero(segment_cells > 0):
        start = max(0, end - int(segment_cells[end]))
        level[start:end] = np.log(max(segment_amplitude[end], LEAST_UV))
    minutes = max(0, (len(x) - LONGEST_CELLS - 1) // MINUTE_CELLS)
    result = np.full((minutes, 2), np.nan)
    for done in range(SPAN_MINUTES, minutes + 1):
        recent = level[(done - SPAN_MINUTES) * MINUTE_CELLS : done * MINUTE_CELLS]
        if 2 * np.count_nonzero(~np.isnan(recent)) >= len(recent):
            result[done - 1] = np.nanmean(recent), np.nanstd(recent)
    return result

import numpy as np

from ..graph import Array
from .registry import stateless


@stateless
def resample(x: Array, rows: Array, down: int) -> Array:
    """One FIR filter for each phase. Missing samples take the value of the one under the output."""
    up, taps = rows.shape
    result = np.empty((len(x), up))
    for phase, row in enumerate(rows):
        start = phase * down // up
        samples = x[:, start : start + taps, 0]
        result[:, phase] = np.einsum("ij,j->i", samples, row)
        has_gap = np.isnan(result[:, phase])
        with_gaps = samples[has_gap]
        centres = with_gaps[:, [taps // 2 - 1]]
        result[has_gap, phase] = np.where(np.isnan(with_gaps), centres, with_gaps) @ row
    return result

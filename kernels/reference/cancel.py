import numpy as np

from ..graph import Array
from .registry import stateful


@stateful
def cancel(eeg: Array, ecg: Array, step_size: float) -> Array:
    """A normalised block LMS filter, whose measure of the ECG's energy falls by at most a tenth in a block."""
    result = eeg[..., 0].copy()
    weights = np.zeros(ecg.shape[1] - eeg.shape[1] + 1)
    held_energy = 0.0
    for block, heart in zip(result, ecg[..., 0], strict=True):
        energy = heart @ heart
        if np.isnan(energy):
            continue
        block -= np.correlate(heart, weights)
        if np.isnan(block).any():
            continue
        held_energy = max(energy, 0.9 * held_energy)
        if held_energy > 1e-20:
            weights += step_size / held_energy * np.correlate(heart, block)
    return result

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..graph import Array
from ..stages.weak_bursts import Contrast
from .maths import known_count
from .registry import stateful

SLOTS = 32  # from which the quiet level is taken
FEWEST_SLOTS = 4


def _lower_quartiles(x: Array) -> Array:
    """Of each value together with those before it, up to SLOTS in all."""
    recent = sliding_window_view(np.concatenate([np.full(SLOTS - 1, np.nan), x]), SLOTS)
    return np.sort(recent, axis=1)[np.arange(len(x)), known_count(recent) // 4]  # NaN sorts last


def _fading_peak(energy: Array, slot: Array, decay: float) -> Array:
    """The highest energy so far, where each has fallen by `decay` in every slot since.

    In logarithms that is a running maximum, and no recording is long enough to overflow it."""
    fall = slot * np.log(decay)
    return np.exp(np.maximum.accumulate(np.log(np.maximum(energy, 0)) - fall) + fall)


@stateful
def weak_bursts(windows: Array, slot_frames: int, contrast: Contrast) -> Array:
    """Slots count known frames only, so the quiet level and the peak outlast a gap."""
    result = np.full(len(windows), np.nan)
    middle = windows.shape[1] // 2
    known = ~np.isnan(windows[:, middle, 0])
    if not known.any():
        return result
    energy = windows[known, middle, 0]
    highest_nearby = np.nanmax(windows[known, :, 0], axis=1)
    slot = np.arange(len(energy)) // slot_frames
    quiet = _lower_quartiles(energy[::slot_frames])[slot]

    has_quiet_level = slot + 1 >= FEWEST_SLOTS
    stands_out = energy > np.maximum(contrast.ratio * quiet, contrast.least)
    is_within_edges = energy > contrast.edge_share * highest_nearby
    is_near_peak = highest_nearby > contrast.peak_share * _fading_peak(energy, slot, contrast.peak_decay)
    result[known] = has_quiet_level & stands_out & is_within_edges & is_near_peak
    return result

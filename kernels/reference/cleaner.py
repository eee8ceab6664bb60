import numpy as np

from ..graph import Array
from .maths import ratio
from .registry import stateless


@stateless
def cleaner(*inputs: Array) -> Array:
    """Frame by frame, the channel that is there and has the lowest mean x⁴ over (mean |x|)²."""
    channel_count = len(inputs) // 2
    channels, powers = np.array(inputs[:channel_count]), np.array(inputs[channel_count:])
    *_, mean_fourth, mean_rectified = np.moveaxis(powers, -1, 0)
    score = np.nan_to_num(ratio(mean_fourth, mean_rectified**2))
    best = np.where(np.isnan(channels[..., 0]), np.inf, score).argmin(axis=0)
    return np.take_along_axis(channels, best[None, ..., None], axis=0)[0]

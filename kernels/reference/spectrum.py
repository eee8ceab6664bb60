import numpy as np

from ..graph import Array
from .fourier import periodogram
from .maths import known_count
from .registry import in_chunks, stateful


@stateful
def spectrum(x: Array, bins: int, windows_in_frame: int) -> Array:
    """The mean periodogram of the whole windows in each frame, if they are at least a third."""
    power = in_chunks(lambda windows: periodogram(windows)[:, 1 : bins + 1], x[..., 0])
    frames = len(power) // windows_in_frame
    power = power[: frames * windows_in_frame].reshape(frames, windows_in_frame, bins)
    return np.where(3 * known_count(power) >= windows_in_frame, np.nanmean(power, axis=1), np.nan)

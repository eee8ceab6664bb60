import numpy as np

from ..graph import Array
from ..stages.relative import Scaling
from .maths import run_lengths
from .registry import stateful


def _recent_means(block_means: Array, rate: float) -> Array:
    """An exponential mean, which starts afresh after a gap and until it has enough blocks averages them alike."""
    is_known = ~np.isnan(block_means)
    rates = np.maximum(rate, 1 / np.maximum(run_lengths(is_known), 1))
    means = np.full(len(block_means), np.nan)
    recent = 0.0
    for block in np.flatnonzero(is_known).tolist():
        recent += rates[block] * (block_means[block] - recent)
        means[block] = recent
    return means[:, None]


@stateful
def relative(windows: Array, scaling: Scaling) -> Array:
    samples, steps = windows[:, 1:, 0], np.diff(windows[..., 0])
    steps[np.isnan(windows[:, 0, 0]), 0] = 0
    steps[np.isnan(samples).any(axis=1)] = np.nan
    sizes = _recent_means(np.abs(samples).mean(axis=1), scaling.rate) + scaling.size_floor_uv
    step_sizes = _recent_means(np.abs(steps).mean(axis=1), scaling.rate) + scaling.step_floor_uv
    columns = [
        samples / (sizes + scaling.softness * np.abs(samples)),
        steps / (step_sizes + scaling.softness * np.abs(steps)),
        np.broadcast_to(np.log(sizes / scaling.usual_size_uv), samples.shape),
    ]
    return np.stack(columns, axis=-1)

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..graph import Array
from ..stages.clipping import BESIDE
from ..stages.faults import Fault
from .registry import in_chunks, stateful

CORNER_STEPS = 10.5
COARSEST_STEP_UV = 1.0


def _has_cut(x: Array, plateau: int, corner_uv: float) -> Array:
    """Whether each row has a plateau at its top or its bottom, with a corner at one end."""
    stretches = sliding_window_view(x, BESIDE + plateau + BESIDE, axis=1)
    level_uv = stretches[..., BESIDE]
    is_flat = np.all(stretches[..., BESIDE:-BESIDE] == level_uv[..., None], axis=2)
    is_extreme = (level_uv == np.nanmin(x, axis=1, keepdims=True)) | (level_uv == np.nanmax(x, axis=1, keepdims=True))
    # The crest of a slow wave can round to equal samples too, but the signal leaves it gently.
    before_uv, after_uv = np.abs(stretches[..., 0] - level_uv), np.abs(stretches[..., -1] - level_uv)
    beside_uv = np.where(after_uv > before_uv, after_uv, before_uv)  # unknown just after a gap, which is a fault itself
    # Samples in coarse steps are often equal by chance, so there the corner must be sharper.
    steps_uv = np.abs(np.diff(x))
    least_step_uv = steps_uv.min(axis=1, keepdims=True, where=steps_uv > 0, initial=COARSEST_STEP_UV)
    has_corner = beside_uv > np.maximum(corner_uv, CORNER_STEPS * least_step_uv)
    return np.any(is_flat & is_extreme & has_corner, axis=1)


@stateful
def clipping(windows: Array, cells: int, plateau: int, corner_uv: float) -> Array:
    """A second is clipped if any of its cells has a cut."""
    has_cut = in_chunks(_has_cut, windows[..., 0], plateau=plateau, corner_uv=corner_uv)
    seconds = len(windows) // cells
    is_clipped = has_cut[: seconds * cells].reshape(seconds, cells).any(axis=1)
    return np.where(is_clipped, Fault.CLIPPED, Fault.USABLE)

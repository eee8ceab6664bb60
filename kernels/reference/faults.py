import numpy as np

from ..graph import Array
from ..stages.faults import Fault, Limits
from .registry import stateful


@stateful
def faults(raw: Array, clean: Array, cells: int, lag: int, scale: float, limits: Limits) -> Array:
    """The most certain fault that each second has."""
    seconds = len(raw) // cells
    raw, clean = (x[: seconds * cells].reshape(seconds, cells, x.shape[1]) for x in (raw, clean))
    fast = clean[..., lag:] - clean[..., :-lag]
    removed = raw[..., lag:] - raw[..., :-lag] - fast
    power = np.mean(clean**2, axis=(1, 2))
    fast_power = scale * np.mean(fast**2, axis=(1, 2))
    mains_power = scale * np.mean(removed**2, axis=(1, 2))
    peak_uv = np.abs(clean).max(axis=(1, 2))
    reasons = {
        Fault.MISSING: np.isnan(power),
        Fault.LEAD_OFF: (np.ptp(raw, axis=2) <= limits.constant_uv).any(axis=1),
        Fault.OVERLOAD: peak_uv > limits.overload_uv,
        Fault.MAINS: mains_power > np.maximum(limits.mains_uv2, limits.mains_ratio * power),
        Fault.MUSCLE: fast_power > np.maximum(limits.muscle_uv2, limits.muscle_ratio * power),
        Fault.HIGH_AMPLITUDE: peak_uv > limits.high_uv,
    }
    return np.select(list(reasons.values()), [int(fault) for fault in reasons], int(Fault.USABLE))

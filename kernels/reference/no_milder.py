import numpy as np

from ..graph import Array
from ..stages.verdict import VerdictFrame
from .registry import stateless

BACKGROUND, GRADE = (VerdictFrame._fields.index(name) for name in ("background", "grade"))
SEVERE = 3


@stateless
def no_milder(pooled: Array, *channels: Array) -> Array:
    frames = np.concatenate(channels, axis=1)  # (windows, channels, columns)
    mildest = frames[np.arange(len(frames)), np.nan_to_num(frames[..., GRADE], nan=np.inf).argmin(axis=1)]
    stands = (mildest[:, GRADE] >= SEVERE) & (pooled[:, 0, GRADE] < SEVERE)
    result = np.where(stands[:, None], mildest, pooled[:, 0])
    result[np.ix_(np.isnan(mildest[:, GRADE]), [BACKGROUND, GRADE])] = np.nan
    return result

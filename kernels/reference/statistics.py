import numpy as np

from ..graph import Array
from .maths import known_count
from .registry import stateless
from .waveform import skewness_and_kurtosis


@stateless
def statistics(x: Array, sd: bool, least: int) -> Array:
    variance = np.nanvar(x, axis=1, ddof=1)
    spread = np.sqrt(variance) if sd else variance
    result = np.stack([np.nanmean(x, axis=1), spread, *skewness_and_kurtosis(x)], axis=1)
    return np.where(known_count(x, keepdims=True) < least, np.nan, result)

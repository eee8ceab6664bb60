import numpy as np

from ..graph import Array
from .maths import known_count
from .registry import stateless


@stateless
def pool(*inputs: Array, how: str, least: int, weights: Array) -> Array:
    values = np.concatenate(inputs, axis=1)
    there = ~np.isnan(values)
    if how == "mean":
        all_weights = np.tile(weights, len(inputs))
        result = (all_weights @ np.where(there, values, 0)) / (all_weights @ there)
    elif how == "median":  # NaN sorts last, and this is much faster than np.nanmedian
        count = known_count(values, keepdims=True)
        middles = np.concatenate([(count - 1) // 2, count // 2], axis=1)
        result = np.take_along_axis(np.sort(values, axis=1), middles, axis=1).mean(axis=1)
    elif how == "first":
        result = np.take_along_axis(values, there.argmax(axis=1, keepdims=True), axis=1)[:, 0]
    elif how == "least":
        result = np.fmin.reduce(values, axis=1)
    else:
        result = np.fmax.reduce(values, axis=1)
    return np.where(np.count_nonzero(there, axis=1) < least, np.nan, result)

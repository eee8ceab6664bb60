"""Pooling and rescaling of frames."""

import numpy as np
from scipy import special

from ..graph import Array
from .registry import of_windows, stateful, stateless
from .windows import shape


@stateless
def pool(*inputs: Array, how: str, least: int, weights: Array) -> Array:
    values = np.concatenate(inputs, axis=1)
    there = ~np.isnan(values)
    if how == "mean":
        each = np.tile(weights, len(inputs))
        result = (each @ np.where(there, values, 0)) / (each @ there)
    elif how == "median":
        ordered, count = np.sort(values, axis=1), there.sum(axis=1, keepdims=True)
        result = np.take_along_axis(ordered, np.concatenate([(count - 1) // 2, count // 2], axis=1), 1).mean(axis=1)
    elif how == "first":
        result = np.take_along_axis(values, there.argmax(axis=1, keepdims=True), axis=1)[:, 0]
    else:
        result = (np.fmin if how == "least" else np.fmax).reduce(values, axis=1)
    return np.where(there.sum(axis=1) < least, np.nan, result)


@stateless
def statistics(x: Array, sd: bool, least: int) -> Array:
    spread = np.nanvar(x, axis=1, ddof=1)
    result = np.stack([np.nanmean(x, axis=1), np.sqrt(spread) if sd else spread, *shape(x)], axis=1)
    return np.where(np.sum(~np.isnan(x), axis=1, keepdims=True) < least, np.nan, result)


@stateless
def columns(*inputs: Array, indices: Array) -> Array:
    return np.concatenate(inputs, axis=2)[..., indices]


@stateless
def rescale(x: Array, centres: Array, gains: Array) -> Array:
    return (x - centres) * gains


@of_windows
def boxcox(x: Array, exponents: Array, shifts: Array) -> Array:
    return np.where(shifts == 0, x, special.boxcox(np.abs(x) + shifts, exponents))


@stateful
def running_range(windows: Array, least_range: float, block: int) -> Array:
    x = windows[:, 0]
    whole = ~np.isnan(x).any(axis=1)
    blocks = x[whole][: whole.sum() // block * block].reshape(-1, block, x.shape[1])
    closed_before = (np.cumsum(whole) - whole) // block

    def recent(extremes: Array, at_first: float) -> Array:
        history = np.concatenate([np.full((21, x.shape[1]), at_first), extremes])
        return np.median(np.lib.stride_tricks.sliding_window_view(history, 21, axis=0), axis=2)[closed_before]

    low, high = recent(blocks.min(axis=1), 0.0), recent(blocks.max(axis=1), 1.0)
    return (x - low) / np.maximum(high - low, least_range)

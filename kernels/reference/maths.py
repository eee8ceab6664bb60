"""Arithmetic that several references share."""

import numpy as np

from ..graph import Array


def ratio(above: Array, below: Array) -> Array:
    """above / below; 0 where the divisor is too small to mean anything, and NaN where it is missing."""
    meaningful = below > 1e-20
    return np.where(meaningful, above / np.where(meaningful, below, 1), zero_or_nan(below))


def zero_or_nan(x: Array) -> Array:
    """0, or NaN where `x` is missing. Added to a result, it passes the gap on."""
    return 0 * x


def known_count(x: Array, keepdims: bool = False) -> Array:
    """How many values are there along the second axis."""
    return np.sum(~np.isnan(x), axis=1, keepdims=keepdims)

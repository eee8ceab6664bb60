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


def ratio_of(above: float, below: float) -> float:
    """above / below for two numbers; 0 where the divisor is too small to mean anything."""
    return above / below if below > 1e-20 else 0.0


def run_lengths(inside: Array) -> Array:
    """For each true value, how many have come in a row up to and with it. 0 for each false one."""
    count = np.arange(1, len(inside) + 1)
    return count - np.maximum.accumulate(np.where(inside, 0, count))

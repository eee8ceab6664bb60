"""How a reference is called: with each input as an array of (steps, window, width), and its settings."""

import warnings
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

from ..graph import Array

Reference = TypeVar("Reference", bound=Callable[..., Array])
REFERENCES: dict[str, Callable[..., Array]] = {}
CHUNK_VALUES = 1 << 17  # temporaries of this size stay in cache


def in_chunks(function: Callable[..., Array], *inputs: Array, **settings: Any) -> Array:
    steps = max(64, CHUNK_VALUES // inputs[0][0].size)
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # NaN is expected
        starts = range(0, len(inputs[0]), steps)
        return np.concatenate([function(*(x[at : at + steps] for x in inputs), **settings) for at in starts])


def stateful(function: Reference) -> Reference:
    """A stage that needs all its steps at once."""
    REFERENCES[function.__name__] = function
    return function


def stateless(function: Reference) -> Reference:
    REFERENCES[function.__name__] = lambda *inputs, **settings: in_chunks(function, *inputs, **settings)
    return function


def of_windows(function: Reference) -> Reference:
    """A stage of one input, given as (steps, window · width). A window with a gap gives NaN."""

    def guarded(x: Array, **settings: Any) -> Array:
        flat = x.reshape(len(x), -1)
        gaps = np.isnan(flat).any(axis=1, keepdims=True)
        result = function(np.nan_to_num(flat) if gaps.any() else flat, **settings).reshape(len(x), -1)
        return np.where(gaps, np.nan, result)

    REFERENCES[function.__name__] = lambda x, **settings: in_chunks(guarded, x, **settings)
    return function


def ratio(above: Array, below: Array) -> Array:
    """0 where the divisor is too small to mean anything."""
    return np.where(below > 1e-20, above / np.where(below > 1e-20, below, 1), 0 * below)

"""How a reference is called: with each input as an array of (windows, frames, columns), and its settings.

One of three decorators enters a function in `REFERENCES` under its own name, and returns it unchanged.
"""

import warnings
from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar

import numpy as np

from ..graph import Array

Reference = TypeVar("Reference", bound=Callable[..., Array])
REFERENCES: dict[str, Callable[..., Array]] = {}
CHUNK_VALUES = 1 << 17  # temporaries of this size stay in cache
LEAST_CHUNK_WINDOWS = 64


def in_chunks(function: Callable[..., Array], *inputs: Array, **settings: Any) -> Array:
    """function(*inputs, **settings), some windows at a time."""
    window_count, window_values = len(inputs[0]), inputs[0][0].size
    chunk = max(LEAST_CHUNK_WINDOWS, CHUNK_VALUES // window_values)
    results = []
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # NaN is expected
        for first in range(0, window_count, chunk):
            results.append(function(*(x[first : first + chunk] for x in inputs), **settings))
    return np.concatenate(results)


def stateful(function: Reference) -> Reference:
    """A stage that needs all its windows at once."""
    REFERENCES[function.__name__] = function
    return function


def stateless(function: Reference) -> Reference:
    """A stage whose windows do not depend on each other."""
    REFERENCES[function.__name__] = partial(in_chunks, function)
    return function


def of_windows(function: Reference) -> Reference:
    """A stateless stage of one input, which gets each window as one flat row. A window with a gap gives NaN."""

    def guarded(x: Array, **settings: Any) -> Array:
        rows = x.reshape(len(x), -1)
        has_gap = np.isnan(rows).any(axis=1, keepdims=True)
        if has_gap.any():
            rows = np.nan_to_num(rows)
        return np.where(has_gap, np.nan, function(rows, **settings).reshape(len(x), -1))

    REFERENCES[function.__name__] = partial(in_chunks, guarded)
    return function

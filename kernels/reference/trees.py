import numpy as np

from ..graph import Array
from .registry import of_windows


@of_windows
def trees(x: Array, roots: Array, columns: Array, values: Array, uppers: Array) -> Array:
    nodes = np.tile(roots, (len(x), 1))
    while (is_split := columns[nodes] >= 0).any():
        is_lower = np.take_along_axis(x, columns[nodes], axis=1) <= values[nodes]
        nodes = np.where(is_split, np.where(is_lower, nodes + 1, uppers[nodes]), nodes)
    return values[nodes].sum(axis=1, dtype=float)

"""The fastest NumPy that we could write for three kernels: float32, with the work of overlapping
windows shared and temporaries that stay in cache. The window is four hops."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..kernels.graph import Array

PIECE = 1024  # hops at a time


def _of_four(cells: Array) -> Array:
    return cells[:-3] + cells[1:-2] + cells[2:-1] + cells[3:]


def variance(x: Array, hop: int) -> Array:
    """Each hop is centred, as ours is: raw sums of squares are faster, and wrong under an electrode offset."""
    cells = x[: len(x) // hop * hop].reshape(-1, hop)
    means, scatters = cells @ np.full(hop, 1 / hop, np.float32), np.empty(len(cells), np.float32)
    for at in range(0, len(cells), PIECE):
        centred = cells[at : at + PIECE] - means[at : at + PIECE, None]
        np.einsum("ij,ij->i", centred, centred, out=scatters[at : at + PIECE])
    wide = means.astype(float)
    return (_of_four(scatters) + hop * (_of_four(wide * wide) - _of_four(wide) ** 2 / 4)) / (4 * hop - 1)


def nleo(x: Array, hop: int) -> Array:
    cells = x[: len(x) // hop * hop].reshape(-1, hop)
    inside = np.einsum("ij,ij->i", cells[:, 3:], cells[:, :-3]) - np.einsum("ij,ij->i", cells[:, 2:-1], cells[:, 1:-2])
    around = [*cells[:-1, -3:].T.copy(), *cells[1:, :3].T.copy()]
    joints = np.sum([around[k + 3] * around[k] - around[k + 2] * around[k + 1] for k in range(3)], axis=0)
    return (_of_four(inside) + joints[:-2] + joints[1:-1] + joints[2:]) / (4 * hop - 3)


def entropy(x: Array, hop: int, bins: int = 16) -> Array:
    cells, windows = x[: len(x) // hop * hop].reshape(-1, hop), sliding_window_view(x, 4 * hop)[::hop]
    low, high = (
        extreme.reduce(sliding_window_view(extreme.reduce(cells, axis=1), 4), axis=1)
        for extreme in (np.minimum, np.maximum)
    )
    scale, rows = np.float32(bins * (1 - 1e-7)) / np.maximum(high - low, 1e-30), PIECE // 4
    shares = np.arange(1, 4 * hop + 1) / (4 * hop)
    terms, firsts = np.append(0, -shares * np.log(shares)), (bins + 1) * np.arange(rows, dtype=np.int16)[:, None]
    result = np.empty(len(windows))
    for at in range(0, len(windows), rows):
        scaled = windows[at : at + rows] - low[at : at + rows, None]
        scaled *= scale[at : at + rows, None]
        index = scaled.astype(np.int16)
        index += firsts[: len(index)]
        counts = np.bincount(index.ravel(), minlength=(bins + 1) * len(index)).reshape(-1, bins + 1)
        counts[:, -2] += counts[:, -1]
        result[at : at + rows] = terms[counts[:, :-1]].sum(axis=1)
    return result

"""The fastest NumPy that we could write for three kernels: float32, with the work of overlapping
windows shared and temporaries that stay in cache. The window is four hops."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..kernels.graph import Array

HOPS_PER_WINDOW = 4
CHUNK_HOPS = 1024  # at a time
CHUNK_WINDOWS = CHUNK_HOPS // HOPS_PER_WINDOW
NLEO_LAG = 3  # each term is x[n] x[n − 3] − x[n − 1] x[n − 2]


def _hops(x: Array, hop: int) -> Array:
    """A row for each whole hop."""
    return x[: len(x) // hop * hop].reshape(-1, hop)


def _window_sums(by_hop: Array) -> Array:
    return by_hop[:-3] + by_hop[1:-2] + by_hop[2:-1] + by_hop[3:]


def _row_dots(a: Array, b: Array) -> Array:
    return np.einsum("ij,ij->i", a, b)


def variance(x: Array, hop: int) -> Array:
    """The scatter within each hop, and that between the hops' means.

    Each hop is centred, as ours is: raw sums of squares are faster, and wrong under an electrode offset.
    """
    hops = _hops(x, hop)
    means = hops @ np.full(hop, 1 / hop, np.float32)
    scatters = np.empty(len(hops), np.float32)
    for first in range(0, len(hops), CHUNK_HOPS):
        chunk = slice(first, first + CHUNK_HOPS)
        centred = hops[chunk] - means[chunk, None]
        np.einsum("ij,ij->i", centred, centred, out=scatters[chunk])
    means = means.astype(float)
    between_hops = hop * (_window_sums(means * means) - _window_sums(means) ** 2 / HOPS_PER_WINDOW)
    return (_window_sums(scatters) + between_hops) / (HOPS_PER_WINDOW * hop - 1)


def nleo(x: Array, hop: int) -> Array:
    """The terms that lie within one hop, and the three that span each joint between two."""
    hops = _hops(x, hop)
    within = _row_dots(hops[:, 3:], hops[:, :-3]) - _row_dots(hops[:, 2:-1], hops[:, 1:-2])
    # The six samples around the joints, each as one contiguous array.
    around = [*hops[:-1, -NLEO_LAG:].T.copy(), *hops[1:, :NLEO_LAG].T.copy()]
    joints = np.sum([around[n] * around[n - 3] - around[n - 1] * around[n - 2] for n in range(3, 6)], axis=0)
    return (_window_sums(within) + joints[:-2] + joints[1:-1] + joints[2:]) / (HOPS_PER_WINDOW * hop - NLEO_LAG)


def entropy(x: Array, hop: int, bins: int = 16) -> Array:
    """Of each window's histogram between its extremes. One `bincount` makes the histograms of many windows."""
    size = HOPS_PER_WINDOW * hop
    hops = _hops(x, hop)
    windows = sliding_window_view(x, size)[::hop]
    low = sliding_window_view(hops.min(axis=1), HOPS_PER_WINDOW).min(axis=1)
    high = sliding_window_view(hops.max(axis=1), HOPS_PER_WINDOW).max(axis=1)
    scale = np.float32(bins * (1 - 1e-7)) / np.maximum(high - low, 1e-30)
    shares = np.arange(1, size + 1) / size
    term_of_count = np.append(0, -shares * np.log(shares))
    # Each window has counters of its own, with a spare one for a largest sample that rounds beyond the last bin.
    counters = bins + 1
    first_counters = counters * np.arange(CHUNK_WINDOWS, dtype=np.int16)[:, None]
    result = np.empty(len(windows))
    for first in range(0, len(windows), CHUNK_WINDOWS):
        chunk = slice(first, first + CHUNK_WINDOWS)
        scaled = windows[chunk] - low[chunk, None]
        scaled *= scale[chunk, None]
        index = scaled.astype(np.int16)
        index += first_counters[: len(index)]
        counts = np.bincount(index.ravel(), minlength=counters * len(index)).reshape(-1, counters)
        counts[:, bins - 1] += counts[:, bins]
        result[chunk] = term_of_count[counts[:, :bins]].sum(axis=1)
    return result

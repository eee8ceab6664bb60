"""GLR segmentation and the log-amplitude statistics (Wong and Abdulla)."""

from itertools import pairwise

import numpy as np

from ..graph import Array
from .registry import of_windows, stateful

CELL, TEST, SEEN, LONGEST, MINUTE = 8, 8, 12, 240, 480  # a cell in samples; the rest in cells
ROWS, COLUMNS = np.tril_indices(5)


@of_windows
def glr_sums(x: Array) -> Array:
    """Products of x[k−1], three past differences and the difference to predict; then Σ|x|."""
    d = np.diff(x, axis=1)
    terms = np.stack([x[:, 3:-1], d[:, 2:-1], d[:, 1:-2], d[:, :-3], d[:, 3:]], axis=1)
    return np.column_stack([(terms @ terms.swapaxes(1, 2))[:, ROWS, COLUMNS], np.abs(x[:, 4:]).sum(axis=1)])


def _cost(summed: Array, first: Array, end: Array) -> Array:
    """H = n·ln(mean squared prediction error) of the cells from `first` to `end`."""
    samples = CELL * (end - first)
    products = np.zeros((len(samples), 5, 5))
    products[:, ROWS, COLUMNS] = summed[end] - summed[first]
    diagonal = np.arange(5)
    products[:, diagonal, diagonal] = products[:, diagonal, diagonal] * (1 + 1e-5) + 1e-6 * samples[:, None]
    return samples * np.log(np.linalg.cholesky(products)[:, 4, 4] ** 2 / samples)


def _distance(cells: Array, first: Array, split: Array, end: Array) -> Array:
    origin = first.min()
    summed = np.cumsum(np.concatenate([np.zeros((1, 15)), cells[origin : end.max(), :15]]), axis=0)
    costs = _cost(summed, np.concatenate([first, first, split]) - origin, np.concatenate([end, split, end]) - origin)
    both, left, right = costs.reshape(3, -1)
    return both - left - right


def _boundaries(cells: Array, threshold: float) -> list[int]:
    """In a stretch with no gap."""
    found, start, at = [], 0, TEST
    while at + TEST <= len(cells):
        split = np.arange(at, min(at + 64, len(cells) - TEST + 1))
        half = LONGEST // 2
        first = start + half * np.maximum(0, (split - start - 1) // half - 1)  # the reference forgets by halves
        over = np.flatnonzero(_distance(cells, first, split, split + TEST) > threshold)
        if not len(over):
            at = split[-1] + 1
            continue
        start = split[over[0]]
        if start + SEEN <= len(cells):
            same = np.ones(TEST, int)
            start += _distance(cells, same * first[over[0]], start + np.arange(TEST), same * (start + SEEN)).argmax()
        found.append(start)
        at = start + TEST
    return found


@stateful
def glr(x: Array, threshold: float) -> Array:
    cells = np.concatenate([x[:, 0], x[-1, 1:]])
    result = np.zeros((len(cells) + 1, 3))
    edges = np.flatnonzero(np.diff(~np.isnan(cells[:, 15]), prepend=False, append=False))
    for first, end in edges.reshape(-1, 2):
        cuts = [first + at for at in _boundaries(cells[first:end], threshold)]
        result[cuts, 0] = 1
        for opens, closes in pairwise([first, *cuts, end]):
            for a, b in pairwise([*range(opens, closes, LONGEST), closes]):
                result[b, 1:] = b - a, cells[a:b, 15].mean() / CELL
    return result[: len(x)]


@stateful
def log_amplitude(x: Array) -> Array:
    level = np.full(len(x), np.nan)
    for end in np.flatnonzero(x[:, 0, 1] > 0):
        level[max(0, end - int(x[end, 0, 1])) : end] = np.log(max(x[end, 0, 2], 1e-3))
    result = np.full((max(0, (len(x) - LONGEST - 1) // MINUTE), 2), np.nan)
    for minute in range(9, len(result)):
        recent = level[(minute - 9) * MINUTE : (minute + 1) * MINUTE]
        if 2 * np.count_nonzero(~np.isnan(recent)) >= len(recent):
            result[minute] = np.nanmean(recent), np.nanstd(recent)
    return result

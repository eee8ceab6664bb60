"""Segmentation by the generalised likelihood ratio (Wong and Abdulla).

It works from the same sums as the kernel, since fitting each stretch anew would take hours. The tests hold
both against such fits."""

from itertools import pairwise

import numpy as np

from ..graph import Array
from ..stages.glr import LONGEST_CELLS, MARK_COLUMNS, SEEN_CELLS, TEST_CELLS
from ..stages.glr_sums import GLR_CELL, PRODUCTS
from .glr_sums import COLUMNS, ROWS, TERMS
from .registry import stateful

SPLITS_AT_ONCE = 64


def mean_errors(products: Array, samples: Array) -> Array:
    """The mean squared prediction error of each stretch, from its summed products and its number of samples.

    A floor of 1e-5 of each diagonal, and of 1e-6 µV² a sample, keeps pure tones and silence finite."""
    matrices = np.zeros((len(samples), TERMS, TERMS))
    matrices[:, ROWS, COLUMNS] = products
    diagonal = np.arange(TERMS)
    matrices[:, diagonal, diagonal] = matrices[:, diagonal, diagonal] * (1 + 1e-5) + 1e-6 * samples[:, None]
    return np.linalg.cholesky(matrices)[:, -1, -1] ** 2 / samples


def distances(cells: Array, first: Array, split: Array, end: Array) -> Array:
    """H(both) − H(left) − H(right) for stretches from cell `first` to `end`, where H = n·ln(mean error)."""
    origin = first.min()
    summed = np.cumsum(np.concatenate([np.zeros((1, PRODUCTS)), cells[origin : end.max(), :PRODUCTS]]), axis=0)
    starts = np.concatenate([first, first, split]) - origin
    ends = np.concatenate([end, split, end]) - origin
    samples = GLR_CELL * (ends - starts)
    costs = samples * np.log(mean_errors(summed[ends] - summed[starts], samples))
    both, left, right = costs.reshape(3, -1)
    return both - left - right


def _oldest_kept(last_boundary: int, splits: Array) -> Array:
    """Where the past begins for each split. It forgets by halves of the longest segment."""
    half = LONGEST_CELLS // 2
    halves_filled = (splits - last_boundary - 1) // half
    return last_boundary + half * np.maximum(0, halves_filled - 1)


def _placed(cells: Array, first: int, alarm: int) -> int:
    """The best split among the cells that were tested at `alarm`, if enough follow to tell."""
    if alarm + SEEN_CELLS > len(cells):
        return alarm
    splits = alarm + np.arange(TEST_CELLS)
    firsts, ends = np.full(TEST_CELLS, first), np.full(TEST_CELLS, alarm + SEEN_CELLS)
    return int(splits[distances(cells, firsts, splits, ends).argmax()])


def _boundaries(cells: Array, threshold: float) -> list[int]:
    """In a stretch with no gap."""
    found: list[int] = []
    last_boundary, next_split = 0, TEST_CELLS
    while next_split + TEST_CELLS <= len(cells):
        splits = np.arange(next_split, min(next_split + SPLITS_AT_ONCE, len(cells) - TEST_CELLS + 1))
        firsts = _oldest_kept(last_boundary, splits)
        over = np.flatnonzero(distances(cells, firsts, splits, splits + TEST_CELLS) > threshold)
        if len(over):
            last_boundary = _placed(cells, firsts[over[0]], splits[over[0]])
            found.append(last_boundary)
            next_split = last_boundary + TEST_CELLS
        else:
            next_split = splits[-1] + 1
    return found


@stateful
def glr(x: Array, threshold: float) -> Array:
    cells = np.concatenate([x[:, 0], x[-1, 1:]])
    rectified = cells[:, -1]
    marks = np.zeros((len(cells) + 1, len(MARK_COLUMNS)))
    is_boundary, segment_cells, segment_amplitude = marks.T
    edges = np.flatnonzero(np.diff(~np.isnan(rectified), prepend=False, append=False))
    for first, end in edges.reshape(-1, 2):  # each stretch between gaps
        boundaries = [first + cell for cell in _boundaries(cells[first:end], threshold)]
        is_boundary[boundaries] = 1
        for boundary, next_boundary in pairwise([first, *boundaries, end]):
            for opens, closes in pairwise([*range(boundary, next_boundary, LONGEST_CELLS), next_boundary]):
                segment_cells[closes] = closes - opens
                segment_amplitude[closes] = rectified[opens:closes].mean() / GLR_CELL
    return marks[: len(x)]

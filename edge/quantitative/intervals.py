"""Bursts and inter-burst intervals in each epoch. An interval counts from its start, though that be epochs before."""

import numpy as np

from ..findings.bursts import BURST, INTERVAL
from ..kernels.graph import Array
from .pieces import Piece

UNKNOWN = -1


def _medians(values: Array, epochs: Array, epoch_count: int) -> Array:
    """Of each epoch's values, or NaN if it has none."""
    ordered = np.append(values[np.lexsort((values, epochs))], np.nan)
    counts = np.bincount(epochs, minlength=epoch_count)
    firsts = np.cumsum(counts) - counts
    return np.where(counts, (ordered[firsts + (counts - 1) // 2] + ordered[firsts + counts // 2]) / 2, np.nan)


class Intervals:
    """It follows one channel from piece to piece."""

    def __init__(self) -> None:
        # The run that the last piece ended in: its value, its frames so far, and the value before it.
        self._open = UNKNOWN, 1, UNKNOWN
        self._last_known = INTERVAL

    def _onsets(self, firsts: Array, values: Array) -> Array:
        """Of the new runs, those that start a burst. One that goes on after unusable time does not."""
        known = np.append(self._last_known, values[values != UNKNOWN])
        self._last_known = int(known[-1])
        return firsts[values != UNKNOWN][np.diff(known) == BURST - INTERVAL]

    def features(self, piece: Piece) -> dict[str, Array]:
        bursts = piece.bridged_bursts
        epoch_count, frames_each = bursts.shape
        period_s = piece.is_usable.shape[1] / frames_each
        open_value, open_frames, before_open = self._open
        flat = np.nan_to_num(bursts.ravel(), nan=UNKNOWN)
        changes = np.flatnonzero(np.diff(flat, prepend=open_value))
        # For each run. The first is the open one, and the last stays open.
        firsts, ends = np.append(-open_frames, changes), np.append(changes, len(flat))
        values = np.append(open_value, flat[changes])
        before, after = np.append(before_open, values[:-1]), np.append(values[1:], UNKNOWN)
        self._open = int(values[-1]), int(ends[-1] - firsts[-1]), int(before[-1])

        def median_s(value: int) -> Array:
            """Of those that were seen whole, in the epoch in which each gives way."""
            is_whole = (values == value) & (before != UNKNOWN) & (after != UNKNOWN)
            return _medians((ends - firsts)[is_whole] * period_s, ends[is_whole] // frames_each, epoch_count)

        so_far = np.arange(1, len(flat) + 1) - np.repeat(firsts, ends - np.maximum(firsts, 0))
        known_s = period_s * np.sum(~np.isnan(piece.bursts), axis=1)
        count = np.bincount(self._onsets(changes, values[1:]) // frames_each, minlength=epoch_count)
        return {
            "burst_percent": 100 * period_s * np.sum(bursts == BURST, axis=1) / known_s,
            "bursts_per_minute": 60 * count / known_s,
            "burst_median_s": median_s(BURST),
            "ibi_median_s": median_s(INTERVAL),
            "ibi_max_s": period_s * np.where(bursts == INTERVAL, so_far.reshape(bursts.shape), 0).max(axis=1),
        }

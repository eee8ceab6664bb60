"""A trace: the frames of one output over time."""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..kernels.graph import Array

BINS_AT_ONCE = 512  # reductions copy their input, so days of frames go through in pieces


@dataclass(frozen=True)
class Trace:
    """Frame k describes the time from k to k + 1 periods. NaN where nothing is known."""

    values: Array  # one value, or one row, for each frame
    period_s: float

    def between(self, start_s: float, stop_s: float) -> Trace:
        """The frames whose middle lies there."""
        first = math.ceil(start_s / self.period_s - 0.5)
        end = math.ceil(stop_s / self.period_s - 0.5)
        return Trace(self.values[first:end], self.period_s)

    def first(self, count: int) -> Trace:
        return Trace(self.values[:count], self.period_s)

    @property
    def known(self) -> Array:
        """The frames that hold no NaN."""
        is_gap = np.isnan(self.values)
        return self.values[~is_gap if is_gap.ndim == 1 else ~is_gap.any(axis=1)]

    @property
    def known_s(self) -> float:
        return len(self.known) * self.period_s

    def runs(self, value: float = 1) -> Array:
        """A row for each run of this value: its first frame, and the frame after its last."""
        is_in_run = np.zeros(len(self.values) + 2, bool)  # with a frame to spare at each end
        np.equal(self.values, value, out=is_in_run[1:-1])
        return np.flatnonzero(is_in_run[1:] != is_in_run[:-1]).reshape(-1, 2)

    def held(self, bin_s: float, count: int) -> Array:
        """The frame under the middle of each of `count` bins."""
        result = np.full((count, *self.values.shape[1:]), np.nan, self.values.dtype)
        for first in range(0, count, BINS_AT_ONCE):
            middles = np.arange(first, min(count, first + BINS_AT_ONCE)) + 0.5
            frames = (middles * (bin_s / self.period_s)).astype(np.intp)
            frames = frames[frames < len(self.values)]
            result[first : first + len(frames)] = self.values[frames]
        return result

    def binned(self, bin_s: float, count: int, reduce: Callable[..., Array] = np.nanmean) -> Array:
        """`reduce` over the frames of each of `count` bins. Where frames do not divide a bin, this is `held`."""
        frames_per_bin, remainder = divmod(bin_s / self.period_s, 1)
        if frames_per_bin <= 1 or remainder:
            return self.held(bin_s, count)
        width = int(frames_per_bin)
        result = np.full(count, np.nan)
        for first in range(0, count, BINS_AT_ONCE):
            frames = self.values[first * width : min(count, first + BINS_AT_ONCE) * width]
            bins = np.pad(frames, (0, -len(frames) % width), constant_values=np.nan).reshape(-1, width)
            with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # bins with nothing known
                result[first : first + len(bins)] = reduce(bins, axis=1)
        return result


def ended_runs(frames: Array) -> Array:
    """From frames of the `runs` stage, a row for each run that ends in them: its first frame, and the frame after its
    last. A run that began before these frames has a negative first."""
    ends = np.flatnonzero(frames < 0) + 1
    return np.column_stack([ends + frames[ends - 1].astype(int), ends])

"""R peaks after Pan and Tompkins, and heart rate variability (Ahmed). Times are samples at 256 Hz."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import special

from ..graph import Array
from .registry import of_windows, ratio, stateful, stateless
from .windows import periodogram, shape

CELL, INTEGRATION, REACH, MARGIN = 32, 10, 40, 51
BIN_MS = 1000 / 128


@of_windows
def qrs(x: Array) -> Array:
    energy = sliding_window_view((x[:, 2:] - x[:, :-2]) ** 2, 2 * INTEGRATION + 1, axis=1).sum(axis=2)
    places, rows = np.arange(energy.shape[1]) + INTEGRATION + 1, np.arange(len(x))
    top = REACH + energy[:, REACH:-REACH].argmax(axis=1)
    apart = np.abs(places - places[top, None])
    height = energy[rows, top]
    at = places[np.where(apart <= INTEGRATION, np.abs(x[:, places]), -1).argmax(axis=1)]
    before, peak, after = (x[rows, at + offset] for offset in (-1, 0, 1))
    bend = 2 * peak - before - after
    apex = np.clip(np.where(np.abs(bend) > 1e-9, 0.5 * (after - before) / bend, 0), -0.5, 0.5)
    highest = height >= np.where(apart <= REACH, energy, 0).max(axis=1)
    return np.column_stack([height, at - MARGIN + apex]) * highest[:, None]


@dataclass
class Rhythm:
    signal_level: float = 0.0
    noise_level: float = 0.0
    last_height: float = 0.0
    last_beat: float = -np.inf
    usual: float = 0.0
    last_interval_ms: float = np.nan
    doubts: int = 0

    def is_beat(self, heights: Array, cell_start: int, gap: float) -> bool:
        height, later = heights[0], np.nan_to_num(heights[1:])
        if gap > 512:
            self.signal_level, self.noise_level = max(height, later.max()), 0.0
        threshold = self.noise_level + 0.25 * (self.signal_level - self.noise_level)
        if gap < 51 or (gap < min(92, 0.7 * self.usual) and height < 0.25 * self.last_height):
            return False
        due = cell_start + CELL * np.arange(1, len(heights)) - self.last_beat < 1.66 * self.usual
        overdue = gap > 0.7 * self.usual > 0 and height > later[due].max(initial=0)
        return bool(height > threshold or (overdue and height > 0.25 * threshold))

    def clean_interval_ms(self, gap: float) -> float:
        if gap >= 512:
            return np.nan
        if abs(gap - self.usual) <= 0.25 * self.usual:
            self.usual, self.doubts = self.usual + 0.25 * (gap - self.usual), 0
            return gap * 1000 / 256
        self.usual, self.doubts = (gap, 0) if not self.usual or self.doubts == 3 else (self.usual, self.doubts + 1)
        return np.nan


@stateful
def beats(x: Array) -> Array:
    result, rhythm = np.full((len(x), 3), np.nan), Rhythm()
    for cell in np.flatnonzero(~(x[:, 0, 0] <= 1)).tolist():
        height, place = x[cell, 0]
        gap = cell * CELL + place - rhythm.last_beat
        if np.isnan(height):
            rhythm = Rhythm()
        elif rhythm.is_beat(x[cell, :, 0], cell * CELL, gap):
            interval_ms = rhythm.clean_interval_ms(gap)
            result[cell] = place, interval_ms, rhythm.last_interval_ms + 0 * interval_ms
            rhythm.signal_level += 0.125 * (min(height, 4 * rhythm.signal_level) - rhythm.signal_level)
            rhythm.last_interval_ms, rhythm.last_height, rhythm.last_beat = interval_ms, height, cell * CELL + place
        else:
            rhythm.noise_level += 0.125 * (height - rhythm.noise_level)
    return result


def _tinn_ms(counts: Array) -> float:
    """Base of the triangle that fits the histogram best."""
    mode, steps = 32 + counts.argmax(), np.arange(1, 33)
    padded, slopes = np.pad(counts, 32), counts.max() * np.maximum(0, 1 - steps / steps[:, None])
    errors = [np.sum((padded[mode + side * steps] - slopes) ** 2, axis=1) for side in (-1, 1)]
    return BIN_MS * sum(1 + int(np.argmax(error <= error.min() + 1e-3)) for error in errors)


def _minute(cells: Array) -> list[float]:
    clean = np.flatnonzero(cells[:, 1] > 0)
    places, intervals_ms, before_ms = cells[clean].T
    if intervals_ms.sum() < 42000:
        return [np.nan] * 12
    power = periodogram(np.interp(np.arange(len(cells)), clean + places / CELL, intervals_ms)[None], 512)[0]
    vlf, lf, hf = power[1:3].sum(), power[3:13].sum(), power[13:129].sum()
    counts = np.bincount((intervals_ms[intervals_ms < 1999] / BIN_MS).astype(int), minlength=256)
    skewness, kurtosis = (value[0] for value in shape(intervals_ms[None]))
    sd1, sd2 = (np.nan_to_num(np.nanstd(intervals_ms + sign * before_ms, ddof=1)) / np.sqrt(2) for sign in (-1, 1))
    spread = [intervals_ms.mean(), intervals_ms.std(ddof=1), _tinn_ms(counts), skewness, kurtosis]
    return [vlf, lf, hf, float(ratio(lf, hf)), *spread, special.entr(counts / len(clean)).sum(), sd1, sd2]


@stateless
def variability(x: Array) -> Array:
    return np.array([_minute(cells) for cells in x])

"""Heartbeats by the running thresholds of Pan and Tompkins. Times are in samples at 256 Hz."""

from dataclasses import dataclass

import numpy as np

from ..graph import Array
from ..stages.beats import BEAT_COLUMNS
from ..stages.qrs import CELL, QRS_RATE_HZ
from .registry import stateful

REFRACTORY = 51
T_WAVE_REACH = 92
LONGEST_GAP = 512
MOST_DOUBTS = 3
LEAST_HEIGHT = 1


@dataclass
class Rhythm:
    signal_level: float = 0.0
    noise_level: float = 0.0
    last_height: float = 0.0
    last_beat: float = -np.inf
    usual: float = 0.0  # the running interval; 0 until there is one
    last_interval_ms: float = np.nan
    doubts: int = 0  # intervals in a row that were far from the usual one

    def is_beat(self, heights: Array, cell_start: int, gap: float) -> bool:
        """Whether the first of these candidates is one. A weak one is if none better comes before a beat is overdue."""
        height, later = heights[0], np.nan_to_num(heights[1:])
        if gap > LONGEST_GAP:
            self.signal_level, self.noise_level = max(height, later.max()), 0.0
        threshold = self.noise_level + 0.25 * (self.signal_level - self.noise_level)
        soonest = 0.7 * self.usual
        is_t_wave = gap < min(T_WAVE_REACH, soonest) and height < 0.25 * self.last_height
        if gap < REFRACTORY or is_t_wave:
            return False
        if height > threshold:
            return True
        later_gaps = cell_start + CELL * np.arange(1, len(heights)) - self.last_beat
        highest_before_overdue = later[later_gaps < 1.66 * self.usual].max(initial=0)
        return bool(height > 0.25 * threshold and gap > soonest > 0 and height > highest_before_overdue)

    def clean_interval_ms(self, gap: float) -> float:
        """NaN unless the gap is near the usual one, which learns from it."""
        if gap >= LONGEST_GAP:
            return np.nan
        if abs(gap - self.usual) <= 0.25 * self.usual:
            self.usual += 0.25 * (gap - self.usual)
            self.doubts = 0
            return gap * 1000 / QRS_RATE_HZ
        if self.usual == 0 or self.doubts == MOST_DOUBTS:
            self.usual = gap
            self.doubts = 0
        else:
            self.doubts += 1
        return np.nan


@stateful
def beats(x: Array) -> Array:
    heights = x[..., 0]
    result = np.full((len(x), len(BEAT_COLUMNS)), np.nan)
    rhythm = Rhythm()
    for cell in np.flatnonzero((heights[:, 0] > LEAST_HEIGHT) | np.isnan(heights[:, 0])).tolist():
        height, place = x[cell, 0]
        time = cell * CELL + place
        gap = time - rhythm.last_beat
        if np.isnan(height):
            rhythm = Rhythm()
        elif rhythm.is_beat(heights[cell], cell * CELL, gap):
            interval_ms = rhythm.clean_interval_ms(gap)
            previous_ms = np.nan if np.isnan(interval_ms) else rhythm.last_interval_ms
            result[cell] = place, interval_ms, previous_ms
            rhythm.signal_level += 0.125 * (min(height, 4 * rhythm.signal_level) - rhythm.signal_level)
            rhythm.last_interval_ms = interval_ms
            rhythm.last_height = height
            rhythm.last_beat = time
        else:
            rhythm.noise_level += 0.125 * (height - rhythm.noise_level)
    return result

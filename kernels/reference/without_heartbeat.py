"""Narrow spikes that come at a heart's pace are beats. A template is learnt from them, and taken off at each.

Places and lengths are in samples at 256 Hz.
"""

import math
from dataclasses import dataclass

import numpy as np

from ..graph import Array
from ..stages.without_heartbeat import BLOCK, Tracking
from .maths import ratio_of
from .registry import stateful

TEMPLATE = 128
BEFORE_PEAK = 36  # of the template
FLANK = 5  # a spike is measured against the signal so far to either side
RIVALS = 12  # and it must be the highest so far to either side
SHORTEST_INTERVAL = 64  # 240 beats a minute
LONGEST_INTERVAL = 240  # 64 beats a minute

LEAST_SHARE = 0.6  # a spike reaches this share of the usual one, and a peak this share of a trough in its block
USUAL_SPIKE_RATE = 0.2  # the share of the way that the usual spike goes with each spike
USUAL_SPIKE_DECAY = 0.995  # in each block while no beats come
TURNING_LEAN = -0.1
MOST_LEARNT = 1000
REST_RATE = 0.25  # the share of the way that the baseline and the rest's power go in a block
QUIET_SHARE = 0.1  # of the squared height of a beat: with no more power beside it, a beat teaches in full


@dataclass(frozen=True)
class _Beat:
    start: float  # of its template, between two samples as a rule
    gain: float


def _spike_measure(windows: Array) -> Array:
    """How far the mean of three samples stands above those of its flanks, at a block's candidates and their rivals.

    The candidates lie BEFORE_PEAK after the block, so that a beat is found before its template starts."""

    def mean_of_three(shift: int) -> Array:
        first, count = BEFORE_PEAK - RIVALS + shift, BLOCK + 2 * RIVALS
        before, at, after = (windows[:, first + k : first + k + count] for k in (-1, 0, 1))
        return (before + at + after) / 3

    return mean_of_three(0) - (mean_of_three(-FLANK) + mean_of_three(FLANK)) / 2


def _with_rivals(spikes_uv: Array, candidate: int) -> Array:
    return spikes_uv[candidate : candidate + 2 * RIVALS + 1]


class _Heart:
    """Finds the beats, and judges by their pace whether they are a heart's."""

    def __init__(self, tracking: Tracking) -> None:
        self.tracking = tracking
        self.sign = 1  # −1 if the spikes point down
        self.lean = 0.0  # above 0 while they mostly agree with the sign
        self.usual_spike_uv = 0.0
        self.last_peak = 0
        self.last_interval = 0
        self._forget()

    def _forget(self) -> None:
        self.height_uv = 0.0
        self.regularity = 0.0  # the recent share of regular intervals
        self.learnt = 0  # beats that the template has seen
        self.is_engaged = False

    def next_beat(self, spikes_uv: Array, start: int) -> _Beat | None:
        """The beat, if any, whose template starts in the block from `start` on."""
        if math.isnan(spikes_uv.sum()):
            return None
        if start - self.last_peak > LONGEST_INTERVAL:
            self.usual_spike_uv *= USUAL_SPIKE_DECAY
        spikes_uv = self.sign * spikes_uv
        candidates_uv = spikes_uv[RIVALS:-RIVALS]
        peak, trough = int(candidates_uv.argmax()), int(candidates_uv.argmin())
        # Until it has engaged, a deeper trough may show that the sign is wrong.
        extreme = peak if self.is_engaged or candidates_uv[peak] > -candidates_uv[trough] else trough
        if not self._is_spike(spikes_uv, extreme):
            return None
        if self._turns_with(_with_rivals(spikes_uv, extreme)):
            return None
        height_uv = candidates_uv[peak]
        if height_uv <= LEAST_SHARE * abs(candidates_uv[extreme]) or height_uv < _with_rivals(spikes_uv, peak).max():
            return None
        if start + peak - self.last_peak < SHORTEST_INTERVAL:
            return None
        if self.is_engaged and height_uv < self.height_uv / 2:  # a spike by chance, once the beats have gone
            self.last_peak = start + peak
            self.regularity *= 1 - self.tracking.beat_rate
            self.is_engaged = self.regularity > self.tracking.releasing_regularity
            return None
        is_regular = self._judge_pace(start + peak)
        if not (is_regular or self.is_engaged):
            return None
        return self._beat_at(start + peak, *spikes_uv[RIVALS + peak - 1 : RIVALS + peak + 2].tolist())

    def _is_spike(self, spikes_uv: Array, candidate: int) -> bool:
        """Whether it is large, outdoes its rivals and stands far above all beyond them. In a burst, none does."""
        height_uv = spikes_uv[RIVALS + candidate]
        if abs(height_uv) <= max(self.tracking.least_spike_uv, LEAST_SHARE * self.usual_spike_uv):
            return False
        rivals_uv = _with_rivals(spikes_uv, candidate)
        beyond_uv = np.concatenate([spikes_uv[:candidate], spikes_uv[candidate + len(rivals_uv) :]])
        if abs(height_uv) <= self.tracking.spike_ratio * math.sqrt(beyond_uv @ beyond_uv / len(beyond_uv)):
            return False
        return bool(height_uv == (rivals_uv.max() if height_uv > 0 else rivals_uv.min()))

    def _turns_with(self, rivals_uv: Array) -> bool:
        """Follow the size and the direction of the spike amid these. Returns whether that has turned the sign."""
        # One huge spike must not shut out the beats after it.
        size_uv = min(abs(rivals_uv[RIVALS]), 2 * self.usual_spike_uv + self.tracking.least_spike_uv)
        self.usual_spike_uv += USUAL_SPIKE_RATE * (size_uv - self.usual_spike_uv)
        low_uv, high_uv = rivals_uv.min(), rivals_uv.max()
        self.lean += self.tracking.beat_rate * (ratio_of(high_uv + low_uv, high_uv - low_uv) - self.lean)
        if self.lean >= TURNING_LEAN:
            return False
        self.sign, self.lean = -self.sign, -self.lean
        self._forget()
        return True

    def _judge_pace(self, peak: int) -> bool:
        """Engage or release by a new beat. Returns whether its interval is like the one before."""
        tracking = self.tracking
        interval, self.last_peak = peak - self.last_peak, peak
        if interval > LONGEST_INTERVAL:  # this says nothing: beats may have been hidden
            return False
        is_regular = abs(interval - self.last_interval) <= tracking.jitter * self.last_interval
        self.last_interval = interval
        self.regularity += tracking.beat_rate * (is_regular - self.regularity)
        needed = tracking.releasing_regularity if self.is_engaged else tracking.engaging_regularity
        self.is_engaged = self.regularity > needed
        return is_regular

    def _beat_at(self, peak: int, before_uv: float, height_uv: float, after_uv: float) -> _Beat:
        """From the spike measure before the peak, at it and after it."""
        tracking = self.tracking
        self.learnt = min(self.learnt + 1, MOST_LEARNT)
        self.height_uv += max(tracking.beat_rate, 1 / self.learnt) * (height_uv - self.height_uv)
        gain = min(max(ratio_of(height_uv, self.height_uv), 1 - tracking.most_swing), 1 + tracking.most_swing)
        # The top of a parabola through the three values places the peak between two samples.
        offset = ratio_of((after_uv - before_uv) / 2, 2 * height_uv - before_uv - after_uv)
        return _Beat(peak + offset, gain)


class _Template:
    """The mean beat, learnt from what is left once it has been taken off."""

    def __init__(self, tracking: Tracking) -> None:
        self.tracking = tracking
        self.shape_uv = np.zeros(TEMPLATE + 1)  # the last point serves to interpolate
        self.baseline_uv = 0.0
        self.rest_uv2 = 0.0

    @staticmethod
    def _overlap(beat: _Beat, start: int) -> tuple[slice, slice, slice, float]:
        """The samples of a block that a beat covers, the points of the shape on either side of each, and how far
        the samples lie from the earlier points towards the later."""
        first_sample = math.ceil(beat.start)
        first, end = max(start, first_sample), min(start + BLOCK, first_sample + TEMPLATE)
        earlier = slice(first - first_sample, end - first_sample)
        later = slice(earlier.start + 1, earlier.stop + 1)
        return slice(first - start, end - start), earlier, later, first_sample - beat.start

    def taken_off(self, block_uv: Array, start: int, beats: list[_Beat]) -> Array:
        rest_uv = block_uv.copy()
        for beat in beats:
            samples, earlier, later, share = self._overlap(beat, start)
            rest_uv[samples] -= beat.gain * ((1 - share) * self.shape_uv[earlier] + share * self.shape_uv[later])
        return rest_uv

    def learn(self, rest_uv: Array, start: int, beats: list[_Beat], heart: _Heart) -> None:
        errors_uv = rest_uv - self.baseline_uv
        mean_uv = float(errors_uv.sum()) / BLOCK
        if math.isnan(mean_uv):
            return
        self.baseline_uv += REST_RATE * mean_uv
        self.rest_uv2 += REST_RATE * (float(errors_uv @ errors_uv) / BLOCK - self.rest_uv2)
        # The first beats are averaged alike. The more EEG there is beside them, the less they teach.
        rate = max(self.tracking.template_rate, 1 / (heart.learnt + 2))
        rate *= min(1.0, ratio_of(QUIET_SHARE * heart.height_uv**2, self.rest_uv2))
        for beat in beats:
            samples, earlier, later, share = self._overlap(beat, start)
            self.shape_uv[earlier] += rate * (1 - share) * errors_uv[samples]
            self.shape_uv[later] += rate * share * errors_uv[samples]


@stateful
def without_heartbeat(windows: Array, tracking: Tracking) -> Array:
    """The template learns from the first regular beats on, but is taken off only once the pace is a heart's."""
    result = windows[:, :BLOCK, 0].copy()
    heart, template = _Heart(tracking), _Template(tracking)
    beats: list[_Beat] = []  # those whose templates reach into the block
    for index, (block_uv, spikes_uv) in enumerate(zip(result, _spike_measure(windows[..., 0]), strict=True)):
        start, sign_before = index * BLOCK, heart.sign
        beats = [beat for beat in beats if math.ceil(beat.start) + TEMPLATE > start]
        if new_beat := heart.next_beat(spikes_uv, start):
            beats.append(new_beat)
        if heart.sign != sign_before:  # the template was aligned on the wrong spikes
            template.shape_uv[:] = 0
        rest_uv = template.taken_off(block_uv, start, beats)
        template.learn(rest_uv, start, beats, heart)
        if heart.is_engaged:
            block_uv[:] = rest_uv
    return result

"""Simulated newborn EEG: coloured noise under envelopes, and sharp waves. Each array has a row for each side."""

from collections.abc import Sequence

import numpy as np

from ..kernels.graph import Array
from .backgrounds import Traits
from .events import TrueEvent
from .noise import GRID_HZ, Random, band, between, fade, shaped_noise, slow_noise

HIGH_PASS_HZ = 0.4
LOW_PASS_HZ = 35
LOW_AMPLITUDE_UV = 4.5  # a baseline under this RMS is labelled low-amplitude
MIN_EVENT_S = 1  # of a burst or a low-amplitude period
SHARP_WAVE_S = (0.1, 0.25)
SHARP_WAVE_HEIGHT = (3, 5)  # over the RMS of the activity around it


def _activity(rng: Random, samples: int, rate_hz: int, slope: float, knee_hz: float) -> Array:
    """Noise of RMS 1 with the spectrum of EEG. The two sides share a quarter of its power."""
    falling = (1 + (GRID_HZ / knee_hz) ** 2) ** (-slope / 4)
    high_passed = falling * GRID_HZ**2 / (GRID_HZ**2 + HIGH_PASS_HZ**2)
    gains = high_passed / (1 + (GRID_HZ / LOW_PASS_HZ) ** 4)
    shared, left, right = shaped_noise(rng, samples, rate_hz, gains, rows=3)
    return 0.5 * shared + 0.866 * np.array([left, right])


def _low_periods(traits: Traits, bursts: Sequence[TrueEvent], total_s: float) -> list[TrueEvent]:
    """The times between the bursts, if the baseline is low."""
    if traits.baseline_uv >= LOW_AMPLITUDE_UV:
        return []
    starts_s = [0, *(burst.onset_s + burst.duration_s for burst in bursts)]
    ends_s = [*(burst.onset_s for burst in bursts), total_s]
    return [
        TrueEvent(start_s, end_s - start_s, "low-amplitude")
        for start_s, end_s in zip(starts_s, ends_s, strict=True)
        if end_s >= start_s + MIN_EVENT_S
    ]


def _burst_envelope(
    rng: Random, traits: Traits, samples: int, rate_hz: int, since_burst_s: float | None
) -> tuple[Array, list[TrueEvent]]:
    """About 1 in a burst and 0 between them, and the bursts of the left side."""
    total_s = samples / rate_hz
    envelope = np.zeros((2, samples))
    bursts: list[TrueEvent] = []
    interval_s = traits.intervals.draw(rng)
    if since_burst_s is None:
        since_burst_s = between(rng, (0, 0.8)) * interval_s  # it starts within an interval
    onset_s = max(0, interval_s - since_burst_s)
    while onset_s < total_s:
        # A burst with no room left starts earlier. To drop it would make an interval too long for its pattern.
        last_end_s = bursts[-1].onset_s + bursts[-1].duration_s if bursts else 0
        onset_s = max(last_end_s, min(onset_s, total_s - MIN_EVENT_S))
        duration_s = min(max(MIN_EVENT_S, traits.bursts.draw(rng)), total_s - onset_s)
        height = np.exp(traits.spread * rng.normal())
        rise_s = between(rng, (0.15, 0.5))
        fall_s = between(rng, (0.3, 0.9))
        right_lag_s = 0 if rng.random() < traits.synchrony else between(rng, (-1.5, 1.5))
        for side, lag_s in enumerate((0, right_lag_s)):
            where, shape = fade(samples, rate_hz, onset_s + lag_s, duration_s, rise_s=rise_s, fall_s=fall_s)
            envelope[side, where] += shape * height * np.exp(0.15 * rng.normal())
        bursts.append(TrueEvent(onset_s, duration_s, "burst"))
        onset_s += duration_s + traits.intervals.draw(rng)
    return envelope, bursts


def _add_sharp_waves(
    rng: Random, eeg: Array, rate_hz: int, traits: Traits, active: Sequence[TrueEvent]
) -> list[TrueEvent]:
    """Add them in place, each on one side. They keep within the `active` times, so that they end no interval."""
    activity_uv = np.hypot(traits.baseline_uv, traits.burst_uv)
    sharp_waves = []
    for span in active:
        for _ in range(rng.poisson(traits.sharp_waves_per_minute * span.duration_s / 60)):
            duration_s = between(rng, SHARP_WAVE_S)
            onset_s = span.onset_s + rng.random() * (span.duration_s - duration_s)
            progress = np.linspace(0, 1, int(duration_s * rate_hz))
            shape = np.interp(progress, [0, 0.25, 0.6, 1], [0, -1, 0.35, 0])  # a negative point and its rebound
            first = int(onset_s * rate_hz)
            eeg[rng.integers(2), first : first + len(shape)] += between(rng, SHARP_WAVE_HEIGHT) * activity_uv * shape
            sharp_waves.append(TrueEvent(onset_s, duration_s, "sharp-wave"))
    return sharp_waves


def background_eeg(
    rng: Random, traits: Traits, samples: int, rate_hz: int, since_burst_s: float | None = None
) -> tuple[Array, list[TrueEvent]]:
    """Two channels in µV, with their bursts, low-amplitude periods and sharp waves.

    `since_burst_s` is how long the interval has lasted in which the piece before this one ended.
    """
    total_s = samples / rate_hz
    has_bursts = traits.burst_uv > 0
    wander = np.exp(traits.wander * slow_noise(rng, samples, rate_hz, period_s=12))
    baseline_slope = traits.slope - 0.3 if has_bursts else traits.slope  # the slow waves are in the bursts
    eeg = traits.baseline_uv * wander * _activity(rng, samples, rate_hz, baseline_slope, traits.knee_hz)
    if not has_bursts:
        sharp_waves = _add_sharp_waves(rng, eeg, rate_hz, traits, [TrueEvent(0, total_s, "")])
        return eeg, _low_periods(traits, [], total_s) + sharp_waves

    envelope, bursts = _burst_envelope(rng, traits, samples, rate_hz, since_burst_s)
    activity = _activity(rng, samples, rate_hz, traits.slope, traits.knee_hz)
    if traits.brushes:  # they ride on the negative waves
        fast = shaped_noise(rng, samples, rate_hz, band(8, 22), rows=2)
        activity += traits.brushes * fast * np.maximum(0, -activity)
    flicker = np.exp(0.2 * slow_noise(rng, samples, rate_hz, period_s=1.5))
    eeg += traits.burst_uv * envelope * flicker * activity
    sharp_waves = _add_sharp_waves(rng, eeg, rate_hz, traits, bursts)
    return eeg, bursts + _low_periods(traits, bursts, total_s) + sharp_waves

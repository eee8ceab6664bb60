"""Simulated newborn EEG: coloured noise under envelopes, and seizures. Each array has a row for each side."""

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
MIN_SEIZURE_S = 20
MIN_SEIZURE_UV = 15
SEIZURE_HARMONICS = 6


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


def _burst_envelope(rng: Random, traits: Traits, samples: int, rate_hz: int) -> tuple[Array, list[TrueEvent]]:
    """About 1 in a burst and 0 between them, and the bursts of the left side."""
    envelope = np.zeros((2, samples))
    bursts: list[TrueEvent] = []
    onset_s = between(rng, (0.2, 1)) * between(rng, traits.interval_s)  # it starts within an interval
    while True:
        duration_s = min(between(rng, traits.burst_s), samples / rate_hz - onset_s)
        if duration_s < MIN_EVENT_S:
            return envelope, bursts
        height = np.exp(traits.spread * rng.normal())
        rise_s = between(rng, (0.15, 0.5))
        fall_s = between(rng, (0.3, 0.9))
        right_lag_s = 0 if rng.random() < traits.synchrony else between(rng, (-1.5, 1.5))
        for side, lag_s in enumerate((0, right_lag_s)):
            where, shape = fade(samples, rate_hz, onset_s + lag_s, duration_s, rise_s=rise_s, fall_s=fall_s)
            envelope[side, where] += shape * height * np.exp(0.15 * rng.normal())
        bursts.append(TrueEvent(onset_s, duration_s, "burst"))
        onset_s += duration_s + between(rng, traits.interval_s)


def background_eeg(rng: Random, traits: Traits, samples: int, rate_hz: int) -> tuple[Array, list[TrueEvent]]:
    """Two channels in µV, with their bursts and low-amplitude periods."""
    total_s = samples / rate_hz
    has_bursts = traits.burst_uv > 0
    wander = np.exp(traits.wander * slow_noise(rng, samples, rate_hz, period_s=12))
    baseline_slope = traits.slope - 0.3 if has_bursts else traits.slope  # the slow waves are in the bursts
    eeg = traits.baseline_uv * wander * _activity(rng, samples, rate_hz, baseline_slope, traits.knee_hz)
    if not has_bursts:
        return eeg, _low_periods(traits, [], total_s)

    envelope, bursts = _burst_envelope(rng, traits, samples, rate_hz)
    activity = _activity(rng, samples, rate_hz, traits.slope, traits.knee_hz)
    if traits.brushes:  # they ride on the negative waves
        fast = shaped_noise(rng, samples, rate_hz, band(8, 22), rows=2)
        activity += traits.brushes * fast * np.maximum(0, -activity)
    flicker = np.exp(0.2 * slow_noise(rng, samples, rate_hz, period_s=1.5))
    eeg += traits.burst_uv * envelope * flicker * activity
    return eeg, bursts + _low_periods(traits, bursts, total_s)


def _seizure(rng: Random, samples: int, rate_hz: int) -> Array:
    """A sharp rhythm of RMS about 1 that slows and changes its shape as it goes."""
    progress = np.linspace(0, 1, samples)
    first_hz = between(rng, (0.9, 3.5))
    slowing = between(rng, (0.5, 0.95))  # the last frequency over the first
    jitter = 1 + 0.05 * slow_noise(rng, samples, rate_hz, period_s=3)
    phase = 2 * np.pi * np.cumsum(first_hz * slowing**progress * jitter) / rate_hz
    sharpness = np.interp(progress, [0, 1], rng.uniform(0.35, 0.75, 2))  # each harmonic over the one below
    wave = np.zeros(samples)
    for overtone in range(SEIZURE_HARMONICS):
        shift = overtone * between(rng, (0, 0.8))
        wave += sharpness**overtone * np.cos((overtone + 1) * phase + shift)
    return wave * np.exp(0.2 * slow_noise(rng, samples, rate_hz, period_s=8))


def add_seizures(rng: Random, eeg: Array, rate_hz: int) -> list[TrueEvent]:
    """Add a seizure every few minutes, in place. Each is stronger on one side."""
    samples = eeg.shape[1]
    background_uv = float(eeg.std())
    seizures: list[TrueEvent] = []
    onset_s = between(rng, (30, 300))
    while True:
        duration_s = min(between(rng, (30, 150)), samples / rate_hz - onset_s - 5)
        if duration_s < MIN_SEIZURE_S:
            return seizures
        where, shape = fade(samples, rate_hz, onset_s, duration_s, rise_s=5, fall_s=3)
        side_gains = rng.permutation([1, between(rng, (0, 0.8))])[:, None]
        height_uv = max(MIN_SEIZURE_UV, background_uv * between(rng, (1.0, 2.5)))
        eeg[:, where] += height_uv * side_gains * shape * _seizure(rng, len(shape), rate_hz)
        seizures.append(TrueEvent(onset_s, duration_s, "seizure"))
        onset_s += duration_s + between(rng, (200, 500))

"""The shapes of seizures: trains of discharges, and rhythmic waves. Each function draws a new one, with an RMS of 1."""

import numpy as np

from ..kernels.graph import Array
from .noise import Random, Range, between, log_between, slow_noise

SLOW_HZ = (0.45, 3.5)  # most newborn seizures
FAST_HZ = (3.5, 8)
SPIKES_HZ = (1, 3)
COMPLEX_S = (-0.5, 1.5)  # around its first phase
WIDTHS_S = (0.018, 0.16)  # of its first phase, as the SD of a bell
SPIKE_WIDTHS_S = (0.018, 0.05)
BLUNT_WIDTHS_S = (0.045, 0.22)
HARMONICS = 6
SHAPES = 5  # of unlike waves


def _complex(rng: Random, time_s: Array, widths_s: Range) -> Array:
    """One to four phases, from a spike to a slow wave. Each is later and as a rule wider, and most turn the sign."""
    wave = np.zeros(len(time_s))
    middle_s, width_s, sign = 0.0, log_between(rng, widths_s), 1
    for _ in range(rng.integers(1, 5)):
        wave += sign * between(rng, (0.3, 1)) * np.exp(-0.5 * ((time_s - middle_s) / width_s) ** 2)
        middle_s = min(0.8, middle_s + width_s * between(rng, (1.2, 3)))
        width_s = min(0.3, width_s * log_between(rng, (0.7, 3)))
        if rng.random() < 0.85:
            sign = -sign
    return wave


def complexes_at(
    rng: Random, times_s: Array, heights: Array, samples: int, rate_hz: int, widths_s: Range = WIDTHS_S
) -> Array:
    """One complex at each time. No two are quite alike, and their shape changes from the first to the last."""
    offsets = np.arange(int(COMPLEX_S[0] * rate_hz), int(COMPLEX_S[1] * rate_hz))
    first, last, odd = (_complex(rng, offsets / rate_hz, widths_s) for _ in range(3))
    changed = between(rng, (0, 0.6)) * np.linspace(0, 1, len(times_s))[:, None]
    oddness = between(rng, (0, 0.45)) * rng.standard_normal((len(times_s), 1))
    waves = heights[:, None] * ((1 - changed) * first + changed * last + oddness * odd)
    places = np.rint(times_s * rate_hz).astype(int)[:, None] + offsets
    is_inside = (places >= 0) & (places < samples)
    return rng.choice([-1, 1]) * np.bincount(places[is_inside], waves[is_inside], samples)


def unlike_waves(rng: Random, samples: int, rate_hz: int) -> Array:
    """No seizure: blunt waves of many shapes and sizes, at random times. Real EEG is such, more than it is noise."""
    waves = np.zeros(samples)
    per_s, spread = log_between(rng, (0.5, 4)), between(rng, (0.3, 0.9))
    for _ in range(SHAPES):
        count = 1 + rng.poisson(per_s / SHAPES * samples / rate_hz)
        heights = np.exp(spread * rng.standard_normal(count)) * rng.choice([-1, 1, 1], count)
        waves += complexes_at(rng, rng.uniform(0, samples / rate_hz, count), heights, samples, rate_hz, BLUNT_WIDTHS_S)
    return (waves - waves.mean()) / max(float(waves.std()), 1e-9)


def _cycles(rng: Random, samples: int, rate_hz: int, first_hz: float, wobble: float) -> Array:
    """How many cycles have passed at each sample. A seizure mostly slows as it goes."""
    slowing = log_between(rng, (0.55, 1.15)) ** np.linspace(0, 1, samples)
    unsteadiness = np.exp(wobble * slow_noise(rng, samples, rate_hz, period_s=3 / min(first_hz, 2)))
    return rng.random() + np.cumsum(first_hz * slowing * unsteadiness) / rate_hz


def _train(rng: Random, samples: int, rate_hz: int, first_hz: float) -> Array:
    cycles = _cycles(rng, samples, rate_hz, first_hz, wobble=between(rng, (0.02, 0.12)))
    whole_cycles = np.arange(1, max(2, cycles[-1]))
    jittered = whole_cycles + between(rng, (0.01, 0.2)) * rng.standard_normal(len(whole_cycles))
    times_s = np.interp(jittered, cycles, np.arange(samples) / rate_hz)
    heights = np.exp(between(rng, (0.05, 0.35)) * rng.standard_normal(len(times_s)))
    heights *= rng.random(len(times_s)) > between(rng, (-0.1, 0.12))  # now and then a discharge is left out
    train = complexes_at(rng, times_s, heights, samples, rate_hz)
    if rng.random() < 0.35:  # a second spike follows some of them
        lags_s = (between(rng, (0.15, 0.45)) + 0.04 * rng.standard_normal(len(times_s))) / first_hz
        train += complexes_at(rng, times_s + lags_s, heights * rng.random(len(times_s)), samples, rate_hz)
    return train


def _spikes(rng: Random, samples: int, rate_hz: int, first_hz: float) -> Array:
    """Spikes that come without a pause, in ones to threes, and keep only a loose rhythm."""
    cycles = _cycles(rng, samples, rate_hz, first_hz, wobble=between(rng, (0.05, 0.2)))
    whole_cycles = np.arange(1, max(2, cycles[-1]))
    phases = np.array([0, between(rng, (0.2, 0.4)), between(rng, (0.45, 0.7))])[:, None]
    places = (whole_cycles + phases + between(rng, (0.04, 0.14)) * rng.standard_normal((3, len(whole_cycles)))).ravel()
    chances = np.repeat([1, between(rng, (0.3, 0.9)), between(rng, (0, 0.6))], len(whole_cycles))
    heights = np.exp(between(rng, (0.2, 0.45)) * rng.standard_normal(len(places))) * (rng.random(len(places)) < chances)
    times_s = np.interp(places, cycles, np.arange(samples) / rate_hz)
    return complexes_at(rng, times_s, heights, samples, rate_hz, SPIKE_WIDTHS_S)


def _wave(rng: Random, samples: int, rate_hz: int, first_hz: float) -> Array:
    phase = 2 * np.pi * _cycles(rng, samples, rate_hz, first_hz, wobble=between(rng, (0.03, 0.16)))
    at_first, at_last = rng.uniform(0.1, 0.7, 2)
    sharpness = np.linspace(at_first, at_last, samples)  # each harmonic over the one below
    wave = np.cos(phase)
    for harmonic in range(2, HARMONICS + 1):
        if harmonic * first_hz < 15:
            size = between(rng, (0.5, 1.3)) * sharpness ** (harmonic - 1)
            wave += size * np.cos(harmonic * phase + between(rng, (0, 2 * np.pi)))
    return wave * np.exp(between(rng, (0.05, 0.25)) * slow_noise(rng, samples, rate_hz, period_s=2 / first_hz))


# A shape, the range of its first frequency, and its share of the seizures.
KINDS = ((_train, SLOW_HZ, 0.48), (_spikes, SPIKES_HZ, 0.17), (_wave, SLOW_HZ, 0.29), (_wave, FAST_HZ, 0.06))


def seizure_rhythm(rng: Random, samples: int, rate_hz: int) -> Array:
    """It waxes and wanes."""
    shape, frequencies_hz, _ = KINDS[rng.choice(len(KINDS), p=[share for _, _, share in KINDS])]
    rhythm = shape(rng, samples, rate_hz, log_between(rng, frequencies_hz))
    rhythm -= rhythm.mean()
    waxing = np.exp(between(rng, (0.05, 0.35)) * slow_noise(rng, samples, rate_hz, period_s=8))
    return waxing * rhythm / max(float(rhythm.std()), 1e-9)

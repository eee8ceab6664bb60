"""The random ingredients of simulated signals: draws, coloured noise, slow changes and envelopes."""

import numpy as np

from ..kernels.graph import Array
from .events import TrueEvent

Random = np.random.Generator
Range = tuple[float, float]  # lowest and highest

GRID_HZ = np.arange(0, 100, 0.05)  # the frequencies at which a spectrum's gains are given
MIN_NOISE_S = 64  # shorter noise is cut from this much, so that it has its slowest waves


def between(rng: Random, bounds: Range) -> float:
    return float(rng.uniform(*bounds))


def log_between(rng: Random, bounds: Range) -> float:
    """Evenly on the logarithmic scale."""
    return float(np.exp(rng.uniform(*np.log(bounds))))


def gain_near_one(rng: Random, log_sd: float) -> float:
    return float(np.exp(rng.normal(0, log_sd)))


def band(low_hz: float, high_hz: float) -> Array:
    """Gains of 1 in this band, and 0 outside it."""
    return ((low_hz <= GRID_HZ) & (high_hz >= GRID_HZ)).astype(float)


def shaped_noise(rng: Random, samples: int, rate_hz: int, gains: Array, rows: int = 1) -> Array:
    """Noise of RMS 1 whose amplitude spectrum has these gains at `GRID_HZ`."""
    size = 1 << (max(samples, MIN_NOISE_S * rate_hz) - 1).bit_length()  # the next power of two
    shape = np.interp(np.fft.rfftfreq(size, 1 / rate_hz), GRID_HZ, gains, right=0).astype(np.float32)
    real_and_imaginary = rng.standard_normal((rows, len(shape), 2), np.float32)
    spectrum = real_and_imaginary.view(np.complex64)[..., 0] * shape
    to_unit_rms = np.float32(size / (2 * np.linalg.norm(shape)))
    return np.fft.irfft(spectrum, size)[:, :samples] * to_unit_rms


def slow_noise(rng: Random, samples: int, rate_hz: int, period_s: float) -> Array:
    """Smooth noise of SD about 1 that changes over this time. It runs straight between two knots in each period."""
    knots = rng.standard_normal(int(2 * samples / rate_hz / period_s) + 5)
    smooth = np.convolve(knots, np.array([1, 2, 1]) / 6**0.5, "valid")
    knots_per_sample = 2 / rate_hz / period_s
    return np.interp(np.arange(samples) * knots_per_sample, np.arange(len(smooth)), smooth)


def fade(
    samples: int, rate_hz: int, onset_s: float, duration_s: float, *, rise_s: float, fall_s: float
) -> tuple[slice, Array]:
    """Where an event lies among `samples`, and its envelope there, which is at half height at the start and end."""
    first = min(samples, max(0, int((onset_s - rise_s) * rate_hz)))
    end = max(first, min(samples, int((onset_s + duration_s + fall_s) * rate_hz)))
    time_s = np.arange(first, end) / rate_hz - onset_s
    rising = np.clip(time_s / rise_s + 0.5, 0, 1)
    falling = np.clip((duration_s - time_s) / fall_s + 0.5, 0, 1)
    return slice(first, end), np.sin(np.pi / 2 * np.minimum(rising, falling)) ** 2


def random_episodes(
    rng: Random, trial_type: str, total_s: float, *, per_hour: float, length_s: Range
) -> list[TrueEvent]:
    """At random times. None takes a quarter of the whole time."""
    count = rng.poisson(per_hour * total_s / 3600)
    episodes = []
    for duration_s in rng.uniform(*length_s, count).tolist():
        if 4 * duration_s < total_s:
            episodes.append(TrueEvent(between(rng, (0, total_s - duration_s)), duration_s, trial_type))
    return episodes

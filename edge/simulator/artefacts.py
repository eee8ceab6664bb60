"""The ECG, the interference that every recording has, and the rhythms that pass for seizures."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ..kernels.graph import Array
from .events import TrueEvent
from .noise import GRID_HZ, Random, between, fade, random_episodes, shaped_noise, slow_noise
from .pulse import USUAL_SWINGS, Pulse


@dataclass(frozen=True)
class Wave:
    """One bell-shaped wave of a heartbeat, at `WAVES_PER_MINUTE` beats a minute."""

    from_peak_s: float
    width_s: float
    height: float  # relative to the R peak
    follows_pulse: bool  # it moves away from the R peak as the heart slows


WAVES_PER_MINUTE = 120
WAVES = (
    Wave(from_peak_s=-0.1, width_s=0.014, height=0.1, follows_pulse=True),  # P
    Wave(from_peak_s=-0.018, width_s=0.006, height=-0.12, follows_pulse=False),  # Q
    Wave(from_peak_s=0.0, width_s=0.008, height=1.0, follows_pulse=False),  # R
    Wave(from_peak_s=0.02, width_s=0.008, height=-0.3, follows_pulse=False),  # S
    Wave(from_peak_s=0.17, width_s=0.032, height=0.22, follows_pulse=True),  # T
)
PULSE_GRID_HZ = 8  # the heart rate is drawn at this rate
BREATHING_HZ = 0.8
AMPLIFIER_GAINS = (1 + (GRID_HZ / 20) ** 2) ** -0.5  # of its noise, which falls above 20 Hz


def _beat_times_s(rng: Random, samples: int, rate_hz: int, pulse: Pulse) -> Array:
    """A beat falls wherever the integral of the heart rate passes a whole number."""
    points = samples * PULSE_GRID_HZ // rate_hz + 2 * PULSE_GRID_HZ  # with 2 s to spare
    swing = np.zeros(points)
    for period_s, weight in pulse.swings.items():
        swing += weight * slow_noise(rng, points, PULSE_GRID_HZ, period_s)
    beats_so_far = np.cumsum(pulse.beats_per_minute / (60 * PULSE_GRID_HZ) * np.exp(pulse.variability * swing))
    whole_beats = np.arange(np.ceil(beats_so_far[0]), beats_so_far[-1])
    times_s = np.interp(whole_beats, beats_so_far, np.arange(points) / PULSE_GRID_HZ)
    return times_s[(times_s > 0.1) & (times_s < samples / rate_hz - 0.1)]


def heartbeat(
    rng: Random,
    samples: int,
    rate_hz: int,
    beats_per_minute: float,
    variability: float = 0.04,
    swings: Mapping[float, float] = USUAL_SWINGS,
    waves: Sequence[Wave] = WAVES,
) -> tuple[Array, Array]:
    """An ECG with R peaks of about 1, and their times in seconds."""
    times_s = _beat_times_s(rng, samples, rate_hz, Pulse(beats_per_minute, variability, swings))
    # A row for each beat, with its samples from 0.2 s before the R peak to 0.4 s after.
    places = np.rint(times_s * rate_hz).astype(int)[:, None] + np.arange(-rate_hz // 5, 2 * rate_hz // 5)
    from_peak_s = places / rate_hz - times_s[:, None]
    beats = np.zeros(places.shape)
    for wave in waves:
        stretch = (WAVES_PER_MINUTE / beats_per_minute) ** 0.5 if wave.follows_pulse else 1
        beats += wave.height * np.exp(-0.5 * ((from_peak_s / stretch - wave.from_peak_s) / wave.width_s) ** 2)
    beats *= 1 + 0.1 * np.sin(2 * np.pi * BREATHING_HZ * times_s[:, None])
    ecg = np.bincount(np.clip(places, 0, samples - 1).ravel(), beats.ravel(), samples)  # sums where beats overlap
    return ecg, times_s


def ecg_lead_uv(rng: Random, heart: Array, rate_hz: int) -> Array:
    """What an ECG lead records of a `heartbeat`."""
    drift_uv = 120 * slow_noise(rng, len(heart), rate_hz, period_s=2)
    peak_uv = between(rng, (500, 1200))
    noise_uv = 12 * rng.standard_normal(len(heart))
    return peak_uv * heart + drift_uv + noise_uv


@dataclass(frozen=True)
class Interference:
    """What one subject's electrodes and amplifier add all the time."""

    ecg_uv: Array  # the R peak's height, with a row for each side
    mains_hz: float
    mains_uv: float
    noise_uv: float
    drift_uv: float

    @classmethod
    def draw(cls, rng: Random, quiet: bool) -> "Interference":
        """`quiet` keeps artefact under the activity that defines a low voltage or a weak burst."""
        ecg_by_side = rng.uniform(-1, 1, (2, 1))
        ecg_uv = 2 if quiet else rng.choice([2, 6, 14])
        return cls(
            ecg_uv=ecg_by_side * ecg_uv,
            mains_hz=rng.choice([50, 60]) + between(rng, (-0.05, 0.05)),
            mains_uv=between(rng, (0, 8)),
            noise_uv=between(rng, (1.25, 1.45)),  # only bridged electrodes give much less
            drift_uv=between(rng, (0.3, 1.5 if quiet else 4)),
        )

    def signal_uv(self, rng: Random, heart: Array, rate_hz: int, start_s: int) -> Array:
        samples = len(heart)
        mains = np.sin(2 * np.pi * self.mains_hz * (start_s + np.arange(samples) / rate_hz))
        if self.mains_hz > rate_hz / 2:  # an amplifier filters out what would alias
            mains[:] = 0
        drift = np.array([slow_noise(rng, samples, rate_hz, period_s=6) for _ in range(2)])
        noise = shaped_noise(rng, samples, rate_hz, AMPLIFIER_GAINS, rows=2)
        return self.mains_uv * mains + self.ecg_uv * heart + self.drift_uv * drift + self.noise_uv * noise


def rocking_wave(rng: Random, samples: int, rate_hz: int) -> Array:
    """Breathing or rocking: nearly a sine, with a peak of about 1."""
    is_breathing = rng.random() < 0.6
    frequency_hz = between(rng, (0.6, 1.3) if is_breathing else (1.8, 3.5))
    jitter = 1 + 0.02 * slow_noise(rng, samples, rate_hz, period_s=5)
    phase = 2 * np.pi * np.cumsum(frequency_hz * jitter) / rate_hz
    return np.sin(phase) + between(rng, (0, 0.2)) * np.sin(2 * phase)


def add_rhythmic(rng: Random, eeg: Array, rate_hz: int) -> list[TrueEvent]:
    """Add breathing and rocking, in place: rhythms that a seizure detector must learn to leave."""
    samples = eeg.shape[1]
    episodes = random_episodes(rng, "rhythmic-artefact", samples / rate_hz, per_hour=6, length_s=(20, 150))
    for episode in episodes:
        where, shape = fade(samples, rate_hz, episode.onset_s, episode.duration_s, rise_s=4, fall_s=4)
        wave = rocking_wave(rng, len(shape), rate_hz)
        height_uv = between(rng, (15, 55))
        side_gains = rng.uniform(0.2, 1, (2, 1))
        eeg[:, where] += height_uv * side_gains * shape * wave
    return episodes

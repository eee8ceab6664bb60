"""The ECG, and what gets into an EEG that is not EEG."""

from dataclasses import dataclass

import numpy as np

from ..kernels.graph import Array
from .eeg import Label, Random, band, between, fade, shaped_noise, slow_noise

# Time from the R peak and width in seconds at 120 beats a minute, and height: P, Q, R, S and T.
WAVES = ((-0.1, 0.014, 0.1), (-0.018, 0.006, -0.12), (0.0, 0.008, 1.0), (0.02, 0.008, -0.3), (0.17, 0.032, 0.22))


def heartbeat(
    rng: Random, samples: int, rate_hz: int, beats_per_minute: float, variability: float = 0.04
) -> tuple[Array, Array]:
    """An ECG with R peaks of about 1, and their times in seconds."""
    coarse = samples * 8 // rate_hz + 16
    swing = sum(weight * slow_noise(rng, coarse, 8, s) for s, weight in ((40, 0.8), (8, 0.55), (1.2, 0.25)))
    beats = np.cumsum(beats_per_minute / 480 * np.exp(variability * swing))
    times_s = np.interp(np.arange(np.ceil(beats[0]), beats[-1]), beats, np.arange(coarse) / 8)
    times_s = times_s[(times_s > 0.1) & (times_s < samples / rate_hz - 0.1)]
    places = np.rint(times_s * rate_hz).astype(int)[:, None] + np.arange(-rate_hz // 5, 2 * rate_hz // 5)
    offsets_s, pace = places / rate_hz - times_s[:, None], (120 / beats_per_minute) ** 0.5
    shape = sum(
        height * np.exp(-0.5 * ((offsets_s / (pace if abs(at_s) > 0.05 else 1) - at_s) / width_s) ** 2)
        for at_s, width_s, height in WAVES
    ) * (1 + 0.1 * np.sin(2 * np.pi * 0.8 * times_s[:, None]))
    return np.bincount(np.clip(places, 0, samples - 1).ravel(), np.ravel(shape), samples), times_s


def ecg_lead_uv(rng: Random, heart: Array, rate_hz: int) -> Array:
    drift = 120 * slow_noise(rng, len(heart), rate_hz, 2)
    return between(rng, (500, 1200)) * heart + drift + 12 * rng.standard_normal(len(heart))


@dataclass(frozen=True)
class Setting:
    """What one subject's electrodes and amplifier add."""

    mains_hz: float
    mains_uv: float
    ecg_uv: Array
    noise_uv: float
    drift_uv: float

    @classmethod
    def draw(cls, rng: Random, quiet: bool) -> "Setting":
        """`quiet` keeps artefact under the activity that defines the lowest-voltage patterns."""
        ecg_uv = rng.uniform(-1, 1, (2, 1)) * (2 if quiet else rng.choice([2, 6, 14]))
        mains_hz = rng.choice([50, 60]) + between(rng, (-0.05, 0.05))
        return cls(
            mains_hz, between(rng, (0, 8)), ecg_uv, between(rng, (0.2, 0.8)), between(rng, (0.3, 1.5 if quiet else 4))
        )

    def steady(self, rng: Random, heart: Array, rate_hz: int) -> Array:
        samples = len(heart)
        mains = self.mains_uv * np.sin(2 * np.pi * self.mains_hz / rate_hz * np.arange(samples))
        drift = np.array([slow_noise(rng, samples, rate_hz, 6) for _ in range(2)])
        return mains + self.ecg_uv * heart + self.drift_uv * drift + self.noise_uv * rng.standard_normal((2, samples))


def episodes(rng: Random, total_s: float, per_hour: float, length_s: tuple[float, float]) -> list[tuple[float, float]]:
    lengths_s = rng.uniform(*length_s, rng.poisson(per_hour * total_s / 3600))
    return [(between(rng, (0, total_s - each)), float(each)) for each in lengths_s if 4 * each < total_s]


def add_rhythmic(rng: Random, eeg: Array, rate_hz: int) -> list[Label]:
    """Breathing and patting: rhythms that a seizure detector must learn to leave."""
    labels = []
    for onset_s, duration_s in episodes(rng, eeg.shape[1] / rate_hz, 6, (20, 150)):
        where, shape = fade(eeg.shape[1], rate_hz, onset_s, duration_s, (4, 4))
        frequency_hz = between(rng, (0.6, 1.3) if rng.random() < 0.6 else (1.8, 3.5))
        phase = 2 * np.pi * np.cumsum(frequency_hz * (1 + 0.02 * slow_noise(rng, len(shape), rate_hz, 5))) / rate_hz
        wave = np.sin(phase) + between(rng, (0, 0.2)) * np.sin(2 * phase)
        eeg[:, where] += between(rng, (15, 55)) * rng.uniform(0.2, 1, (2, 1)) * shape * wave
        labels.append((onset_s, duration_s, "rhythmic-artefact"))
    return labels


def add_accidents(rng: Random, eeg: Array, rate_hz: int) -> list[Label]:
    """Movement, and a lead that comes off."""
    total_s, labels = eeg.shape[1] / rate_hz, []
    for onset_s, duration_s in episodes(rng, total_s, 4, (5, 12)):
        where, shape = fade(eeg.shape[1], rate_hz, onset_s, duration_s, (0.3, 0.3))
        swing = shaped_noise(rng, len(shape), rate_hz, band(0.4, 3) + 0.02 * band(20, 70), 2)
        eeg[:, where] += between(rng, (300, 500)) * shape * swing
        labels.append((onset_s, duration_s, "unusable"))
    for onset_s, duration_s in episodes(rng, total_s, 2, (10, 45)):
        first = int(onset_s * rate_hz)
        eeg[:, first : first + int(duration_s * rate_hz)] = eeg[:, first : first + 1]
        labels.append((onset_s, duration_s, "unusable"))
    return labels

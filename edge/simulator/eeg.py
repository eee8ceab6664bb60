"""Simulated newborn EEG: coloured noise under envelopes, different for every subject."""

from dataclasses import dataclass, replace

import numpy as np

from ..kernels.graph import Array

Random = np.random.Generator
Range = tuple[float, float]
Label = tuple[float, float, str]  # onset and duration in seconds, and the trial type


@dataclass(frozen=True)
class Background:
    """Ranges that subjects are drawn from. Amplitudes are RMS on a bipolar channel."""

    between_uv: Range
    burst_uv: Range = (0, 0)  # none: the activity is continuous
    burst_s: Range = (0, 0)
    interval_s: Range = (0, 0)
    slope: Range = (1.6, 2.3)  # power falls as 1 / f^slope
    knee_hz: Range = (0.8, 1.6)
    wander: Range = (0.1, 0.22)  # SD of the slow changes in log amplitude
    spread: float = 0.15  # SD of log amplitude from burst to burst
    brushes: float = 0.0  # fast activity riding on the bursts, relative to them
    synchrony: Range = (0.9, 1.0)  # share of bursts that both sides have together


BACKGROUNDS = {
    "continuous": Background((24, 38), slope=(1.5, 2.1), knee_hz=(1.0, 1.8)),
    "discontinuous": Background((2.2, 4.0), (28, 46), (3, 9), (3.5, 8)),
    "burst-suppression": Background((0.6, 3.2), (16, 50), (1.2, 6), (11, 38), (1.5, 2.6), spread=0.4, brushes=0.05),
    "low-voltage": Background((2.6, 4.2), wander=(0.08, 0.18)),
    "flat": Background((0.4, 1.1), wander=(0.02, 0.12)),
    "preterm": Background((4, 9), (30, 58), (2.5, 10), (3, 13), (2.0, 2.7), (0.5, 1.0), spread=0.25, brushes=0.12),
    "quiet-sleep": Background((8, 16), (24, 42), (3, 8), (3, 8), (1.9, 2.5)),
    "quiet-wake": Background((13, 26), slope=(1.5, 2.1)),
    "active-sleep": Background((12, 26), slope=(1.7, 2.3)),
    "active-wake": Background((15, 30), slope=(1.3, 1.9), wander=(0.18, 0.32)),
}


def between(rng: Random, bounds: Range) -> float:
    return float(rng.uniform(*bounds))


def _near(rng: Random, value: float, share: float) -> Range:
    value *= float(np.exp(rng.normal(0, share)))
    return value, value


def of_severity(rng: Random, severity: float) -> Background:
    """Encephalopathy as a continuum, on which grade g lies from g − 0.5 to g + 0.5."""

    def at(*values: float) -> float:
        return float(np.exp(np.interp(severity, [0.5, 1.5, 2.5, 3.5, 4.5], np.log(values))))

    gain = float(np.exp(rng.normal(0, 0.25)))  # electrode spacing and scalp oedema
    interval_s, burst_s = at(2, 3.5, 10, 55, 200), at(14, 9, 4.5, 2.5, 1.5)
    return Background(
        _near(rng, gain * at(26, 11, 3.2, 1.5, 0.8), 0.08),
        _near(rng, gain * at(30, 32, 34, 20, 6), 0.12),
        (0.5 * burst_s, 1.5 * burst_s),
        (0.6 * interval_s, 1.3 * interval_s),
        spread=0.25,
        synchrony=(at(1, 0.95, 0.8, 0.8, 0.8), 1.0),
    )


def drawn(rng: Random, background: Background) -> Background:
    """One subject: each trait fixed at a value from its range."""
    traits = ("between_uv", "burst_uv", "slope", "knee_hz", "wander", "synchrony")
    values = {name: (between(rng, getattr(background, name)),) * 2 for name in traits}
    return replace(background, **values)  # type: ignore[arg-type]


def shaped_noise(rng: Random, samples: int, rate_hz: int, gains: Array, rows: int = 1) -> Array:
    """Noise of RMS 1 whose amplitude spectrum has these gains on a grid of 0.05 Hz."""
    size = 1 << (max(samples, 64 * rate_hz) - 1).bit_length()
    shape = np.interp(np.fft.rfftfreq(size, 1 / rate_hz), GRID_HZ, gains, right=0).astype(np.float32)
    spectrum = rng.standard_normal((rows, len(shape), 2), np.float32).view(np.complex64)[..., 0] * shape
    return np.fft.irfft(spectrum, size)[:, :samples] * np.float32(size / (2 * np.linalg.norm(shape)))


GRID_HZ = np.arange(0, 100, 0.05)


def band(low_hz: float, high_hz: float) -> Array:
    return ((low_hz <= GRID_HZ) & (high_hz >= GRID_HZ)).astype(float)


def slow_noise(rng: Random, samples: int, rate_hz: int, period_s: float) -> Array:
    """Smooth noise of SD about 1 that changes over this time."""
    knots = rng.standard_normal(int(2 * samples / rate_hz / period_s) + 5)
    smooth = np.convolve(knots, np.array([1, 2, 1]) / 6**0.5, "valid")
    return np.interp(np.arange(samples) * (2 / rate_hz / period_s), np.arange(len(smooth)), smooth)


def _activity(rng: Random, samples: int, rate_hz: int, slope: float, knee_hz: float) -> Array:
    gains = (1 + (GRID_HZ / knee_hz) ** 2) ** (-slope / 4) * GRID_HZ**2 / (GRID_HZ**2 + 0.4**2)
    shared, *own = shaped_noise(rng, samples, rate_hz, gains / (1 + (GRID_HZ / 35) ** 4), 3)
    return 0.5 * shared + 0.866 * np.array(own)


def fade(samples: int, rate_hz: int, onset_s: float, duration_s: float, ramps_s: Range) -> tuple[slice, Array]:
    """An envelope that is at half height at the labelled start and end, and where it lies."""
    first = min(samples, max(0, int((onset_s - ramps_s[0]) * rate_hz)))
    end = max(first, min(samples, int((onset_s + duration_s + ramps_s[1]) * rate_hz)))
    time_s = np.arange(first, end) / rate_hz - onset_s
    rise, fall = np.clip(time_s / ramps_s[0] + 0.5, 0, 1), np.clip((duration_s - time_s) / ramps_s[1] + 0.5, 0, 1)
    return slice(first, end), np.sin(np.pi / 2 * np.minimum(rise, fall)) ** 2


def _low_periods(b: Background, bursts: list[Label], total_s: float) -> list[Label]:
    starts_s = [0, *(onset_s + length_s for onset_s, length_s, _ in bursts)]
    gaps = zip(starts_s, [*(onset_s for onset_s, _, _ in bursts), total_s], strict=True)
    return [(start_s, end_s - start_s, "low-amplitude") for start_s, end_s in gaps if end_s >= start_s + 1] * (
        b.between_uv[0] < 4.5
    )


def background_eeg(rng: Random, b: Background, samples: int, rate_hz: int) -> tuple[Array, list[Label]]:
    """Two channels, with their bursts and low-amplitude periods."""
    wander = np.exp(b.wander[0] * slow_noise(rng, samples, rate_hz, 12))
    eeg = (
        b.between_uv[0]
        * wander
        * _activity(rng, samples, rate_hz, b.slope[0] - 0.3 * (b.burst_uv[0] > 0), b.knee_hz[0])
    )
    if not b.burst_uv[0]:
        return eeg, _low_periods(b, [], samples / rate_hz)
    envelope, labels = np.zeros((2, samples)), list[Label]()
    onset_s = between(rng, (0.2, 1)) * between(rng, b.interval_s)
    while (duration_s := min(between(rng, b.burst_s), samples / rate_hz - onset_s)) >= 1:
        height, ramps_s = np.exp(b.spread * rng.normal()), (between(rng, (0.15, 0.5)), between(rng, (0.3, 0.9)))
        late_s = 0 if rng.random() < b.synchrony[0] else between(rng, (-1.5, 1.5))
        for side, shift_s in enumerate((0, late_s)):
            where, shape = fade(samples, rate_hz, onset_s + shift_s, duration_s, ramps_s)
            envelope[side, where] += shape * height * np.exp(0.15 * rng.normal())
        labels.append((onset_s, duration_s, "burst"))
        onset_s += duration_s + between(rng, b.interval_s)
    bursts = _activity(rng, samples, rate_hz, b.slope[0], b.knee_hz[0])
    if b.brushes:
        bursts += b.brushes * shaped_noise(rng, samples, rate_hz, band(8, 22), 2) * np.maximum(0, -bursts)
    eeg += b.burst_uv[0] * envelope * np.exp(0.2 * slow_noise(rng, samples, rate_hz, 1.5)) * bursts
    return eeg, labels + _low_periods(b, labels, samples / rate_hz)


def seizure(rng: Random, samples: int, rate_hz: int) -> Array:
    """A sharp rhythm of RMS about 1 that slows and changes its shape as it goes."""
    progress = np.linspace(0, 1, samples)
    frequency_hz = between(rng, (0.9, 3.5)) * between(rng, (0.5, 0.95)) ** progress
    phase = 2 * np.pi * np.cumsum(frequency_hz * (1 + 0.05 * slow_noise(rng, samples, rate_hz, 3))) / rate_hz
    sharpness = np.interp(progress, [0, 1], rng.uniform(0.35, 0.75, 2))
    wave = sum(sharpness**k * np.cos((k + 1) * phase + k * between(rng, (0, 0.8))) for k in range(6))
    return wave * np.exp(0.2 * slow_noise(rng, samples, rate_hz, 8))

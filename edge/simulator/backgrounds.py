"""The kinds of background EEG, as ranges, and one subject's traits drawn from them."""

from dataclasses import dataclass

import numpy as np

from .noise import Random, Range, between, gain_near_one

SEVERITIES = (0.5, 1.5, 2.5, 3.5, 4.5)  # the borders of grades 1 to 4


@dataclass(frozen=True)
class Traits:
    """One subject's background. Amplitudes are RMS on a bipolar channel."""

    baseline_uv: float  # between the bursts, or all the time if there are none
    burst_uv: float  # 0 if the activity is continuous
    burst_s: Range  # each burst draws its own duration
    interval_s: Range  # likewise each interval between two bursts
    slope: float  # above the knee, power falls as 1 / f^slope
    knee_hz: float
    wander: float  # SD of the slow changes in log amplitude
    spread: float  # SD of log amplitude from burst to burst
    brushes: float  # fast activity riding on the bursts, relative to them
    synchrony: float  # share of bursts that both sides have together


@dataclass(frozen=True)
class Background:
    """The ranges that a subject's `Traits` are drawn from."""

    baseline_uv: Range
    burst_uv: Range = (0, 0)
    burst_s: Range = (0, 0)
    interval_s: Range = (0, 0)
    slope: Range = (1.6, 2.3)
    knee_hz: Range = (0.8, 1.6)
    wander: Range = (0.1, 0.22)
    spread: float = 0.15
    brushes: float = 0.0
    synchrony: Range = (0.9, 1.0)

    def draw(self, rng: Random) -> Traits:
        return Traits(
            baseline_uv=between(rng, self.baseline_uv),
            burst_uv=between(rng, self.burst_uv),
            burst_s=self.burst_s,
            interval_s=self.interval_s,
            slope=between(rng, self.slope),
            knee_hz=between(rng, self.knee_hz),
            wander=between(rng, self.wander),
            spread=self.spread,
            brushes=self.brushes,
            synchrony=between(rng, self.synchrony),
        )


BACKGROUNDS = {
    "continuous": Background(baseline_uv=(24, 38), slope=(1.5, 2.1), knee_hz=(1.0, 1.8)),
    "discontinuous": Background(baseline_uv=(2.2, 4.0), burst_uv=(28, 46), burst_s=(3, 9), interval_s=(3.5, 8)),
    "burst-suppression": Background(
        baseline_uv=(0.6, 3.2),
        burst_uv=(16, 50),
        burst_s=(1.2, 6),
        interval_s=(11, 38),
        slope=(1.5, 2.6),
        spread=0.4,
        brushes=0.05,
    ),
    "low-voltage": Background(baseline_uv=(2.6, 4.2), wander=(0.08, 0.18)),
    "flat": Background(baseline_uv=(0.4, 1.1), wander=(0.02, 0.12)),
    "preterm": Background(
        baseline_uv=(4, 9),
        burst_uv=(30, 58),
        burst_s=(2.5, 10),
        interval_s=(3, 13),
        slope=(2.0, 2.7),
        knee_hz=(0.5, 1.0),
        spread=0.25,
        brushes=0.12,
    ),
    "quiet-sleep": Background(
        baseline_uv=(8, 16), burst_uv=(24, 42), burst_s=(3, 8), interval_s=(3, 8), slope=(1.9, 2.5)
    ),
    "quiet-wake": Background(baseline_uv=(13, 26), slope=(1.5, 2.1)),
    "active-sleep": Background(baseline_uv=(12, 26), slope=(1.7, 2.3)),
    "active-wake": Background(baseline_uv=(15, 30), slope=(1.3, 1.9), wander=(0.18, 0.32)),
}


def of_severity(rng: Random, severity: float) -> Background:
    """Encephalopathy as a continuum, on which grade g lies from g − 0.5 to g + 0.5."""

    def interpolated(*at_borders: float) -> float:
        """Geometrically, between a value for each of SEVERITIES."""
        return float(np.exp(np.interp(severity, SEVERITIES, np.log(at_borders))))

    gain = gain_near_one(rng, 0.25)  # electrode spacing and scalp oedema
    baseline_uv = gain * interpolated(26, 11, 3.2, 1.5, 0.8) * gain_near_one(rng, 0.08)
    burst_uv = gain * interpolated(30, 32, 34, 20, 6) * gain_near_one(rng, 0.12)
    burst_s = interpolated(14, 9, 4.5, 2.5, 1.5)
    interval_s = interpolated(2, 3.5, 10, 55, 200)
    return Background(
        baseline_uv=(baseline_uv, baseline_uv),
        burst_uv=(burst_uv, burst_uv),
        burst_s=(0.5 * burst_s, 1.5 * burst_s),
        interval_s=(0.6 * interval_s, 1.3 * interval_s),
        spread=0.25,
        synchrony=(interpolated(1, 0.95, 0.8, 0.8, 0.8), 1.0),
    )

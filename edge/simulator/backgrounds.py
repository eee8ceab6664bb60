"""The kinds of background EEG, as ranges, and one subject's traits drawn from them."""

from dataclasses import dataclass, replace

import numpy as np

from .noise import Random, Range, between, gain_near_one

SEVERITIES = (0.5, 1.5, 2.5, 3.5, 4.5)  # the borders of grades 1 to 4
WEAK_BURSTS_SHARE = 0.4  # of the subjects with burst suppression


@dataclass(frozen=True)
class Durations:
    """How long one subject's bursts last, or the intervals between them."""

    shortest_s: float
    mean_s: float
    longest_s: float

    def draw(self, rng: Random) -> float:
        """A uniform draw to the power p has the mean 1 / (p + 1), so p sets the mean within the bounds."""
        span_s = self.longest_s - self.shortest_s
        power = span_s / (self.mean_s - self.shortest_s) - 1
        return float(self.shortest_s + span_s * rng.random() ** power)


@dataclass(frozen=True)
class Timing:
    """The range of the subjects' mean durations, and the bounds of a single one as multiples of that mean."""

    mean_s: Range
    shortest: float = 0.6
    longest: float = 1.4

    def draw(self, rng: Random) -> Durations:
        mean_s = between(rng, self.mean_s)
        return Durations(self.shortest * mean_s, mean_s, self.longest * mean_s)


NO_TIMING = Timing((0, 0))


@dataclass(frozen=True)
class Traits:
    """One subject's background. Amplitudes are RMS on a bipolar channel."""

    baseline_uv: float  # between the bursts, or all the time if there are none
    burst_uv: float  # what a burst adds to the baseline; 0 if the activity is continuous
    bursts: Durations
    intervals: Durations
    slope: float  # above the knee, power falls as 1 / f^slope
    knee_hz: float
    wander: float  # SD of the slow changes in log amplitude
    spread: float  # SD of log amplitude from burst to burst
    brushes: float  # fast activity riding on the bursts, relative to them
    synchrony: float  # share of bursts that both sides have together
    sharp_waves_per_minute: float  # of the time that is not an interval


@dataclass(frozen=True)
class Background:
    """The ranges that a subject's `Traits` are drawn from."""

    baseline_uv: Range
    burst_uv: Range = (0, 0)
    bursts: Timing = NO_TIMING
    intervals: Timing = NO_TIMING
    slope: Range = (1.6, 2.3)
    knee_hz: Range = (0.8, 1.6)
    wander: Range = (0.1, 0.22)
    spread: float = 0.15
    brushes: float = 0.0
    synchrony: Range = (0.9, 1.0)
    sharp_waves_per_minute: Range = (0, 1.5)

    def draw(self, rng: Random) -> Traits:
        return Traits(
            baseline_uv=between(rng, self.baseline_uv),
            burst_uv=between(rng, self.burst_uv),
            bursts=self.bursts.draw(rng),
            intervals=self.intervals.draw(rng),
            slope=between(rng, self.slope),
            knee_hz=between(rng, self.knee_hz),
            wander=between(rng, self.wander),
            spread=self.spread,
            brushes=self.brushes,
            synchrony=between(rng, self.synchrony),
            sharp_waves_per_minute=between(rng, self.sharp_waves_per_minute),
        )


BACKGROUNDS = {
    "continuous": Background(baseline_uv=(24, 38), slope=(1.5, 2.1), knee_hz=(1.0, 1.8)),
    "discontinuous": Background(
        baseline_uv=(2.2, 4.0),
        burst_uv=(28, 46),
        bursts=Timing((3.5, 6.5), shortest=0.5, longest=1.5),
        intervals=Timing((4.8, 6.3)),
        synchrony=(1, 1),  # a late burst would stretch one side's interval past the 10 s of grade 2
    ),
    "burst-suppression": Background(
        baseline_uv=(1.0, 3.2),
        burst_uv=(20, 50),
        bursts=Timing((2.2, 5), shortest=0.5, longest=1.5),
        intervals=Timing((12, 36)),
        slope=(1.5, 2.6),
        spread=0.3,
        brushes=0.05,
        sharp_waves_per_minute=(0, 8),
    ),
    # Between the 10 µV of a flat EEG and the 30 µV of grade 3 there is little room for an amplitude to vary.
    "low-voltage": Background(
        baseline_uv=(4.35, 4.48),
        slope=(1.5, 1.7),
        knee_hz=(1.3, 1.6),
        wander=(0.02, 0.06),
        sharp_waves_per_minute=(0, 0),
    ),
    "flat": Background(baseline_uv=(0.7, 1.1), wander=(0.02, 0.08), sharp_waves_per_minute=(0, 0)),
    # Timing of infants of 24 to 32 weeks (O'Toole et al. 2019): most intervals are short, and a few are long.
    "preterm": Background(
        baseline_uv=(4, 9),
        burst_uv=(30, 58),
        bursts=Timing((8.5, 15.5), shortest=0.2, longest=2.5),
        intervals=Timing((3.3, 4.5), shortest=0.35, longest=2.7),
        slope=(2.0, 2.7),
        knee_hz=(0.5, 1.0),
        spread=0.25,
        brushes=0.12,
    ),
    # Timing at 36 to 40 weeks (Navarro et al. 2017).
    "quiet-sleep": Background(
        baseline_uv=(8, 16),
        burst_uv=(24, 42),
        bursts=Timing((5.6, 5.9), shortest=0.4, longest=1.8),
        intervals=Timing((4.3, 5.3), shortest=0.45, longest=2.5),
        slope=(1.9, 2.5),
    ),
    "quiet-wake": Background(baseline_uv=(13, 26), slope=(1.5, 2.1)),
    "active-sleep": Background(baseline_uv=(12, 26), slope=(1.7, 2.3)),
    "active-wake": Background(baseline_uv=(15, 30), slope=(1.3, 1.9), wander=(0.18, 0.32)),
}


def _with_weak_bursts(rng: Random, traits: Traits) -> Traits:
    """As in Löfhede's infants: bursts of 28 to 162 µV², which is only 4 to 16 times the suppression's power."""
    suppression_uv2 = between(rng, (5.5, 11))
    power_ratio = between(rng, (5.5, 14))  # the amplifier's noise and the bursts' edges widen this range
    return replace(
        traits,
        baseline_uv=suppression_uv2**0.5,
        burst_uv=(suppression_uv2 * (power_ratio - 1)) ** 0.5,
        wander=traits.wander / 2,
        spread=0.1,  # or the weakest could not be seen at all
        sharp_waves_per_minute=0,
    )


def draw_traits(rng: Random, background: str) -> Traits:
    """One subject with a background of this name."""
    traits = BACKGROUNDS[background].draw(rng)
    if background == "burst-suppression" and rng.random() < WEAK_BURSTS_SHARE:
        return _with_weak_bursts(rng, traits)
    return traits


def of_severity(rng: Random, severity: float) -> Background:
    """Encephalopathy as a continuum, on which grade g lies from g − 0.5 to g + 0.5."""

    def interpolated(*at_borders: float) -> float:
        """Geometrically, between a value for each of SEVERITIES."""
        return float(np.exp(np.interp(severity, SEVERITIES, np.log(at_borders))))

    gain = gain_near_one(rng, 0.25)  # electrode spacing and scalp oedema
    baseline_uv = gain * interpolated(26, 11, 3.2, 1.5, 0.8) * gain_near_one(rng, 0.08)
    burst_uv = gain * interpolated(30, 32, 34, 20, 6) * gain_near_one(rng, 0.12)
    burst_s = interpolated(14, 9, 4.5, 2.5, 2)
    interval_s = interpolated(2, 3.3, 9.5, 52, 190)
    return Background(
        baseline_uv=(baseline_uv, baseline_uv),
        burst_uv=(burst_uv, burst_uv),
        bursts=Timing((0.7 * burst_s, 1.3 * burst_s), shortest=0.5, longest=1.5),
        intervals=Timing((0.9 * interval_s, 1.1 * interval_s)),
        spread=0.25,
        synchrony=(interpolated(1, 0.95, 0.8, 0.8, 0.8), 1.0),
        sharp_waves_per_minute=(0, interpolated(1, 2, 6, 6, 2)),
    )

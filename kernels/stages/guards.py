from dataclasses import astuple, dataclass

import numpy as np

from ..graph import Array, Port, Stream, centred, stage

RATE_HZ = 64
LONGEST_LAG = 128
QUARTERS = 4
GRADED_WIDTH_HZ = 14  # from 1 to 15 Hz
FAST_HZ = 20  # the middle of the band above it
FAST_TAPS = 24
FAST_HALF_WIDTH_HZ = 3
HOLD_S = 20
FAINT_AFTER_S = 90


@dataclass(frozen=True)
class GuardLimits:
    """In the order of the kernel's table, which says what each means."""

    rhythm_rate: float = 0.3
    rhythmic_correlation: float = 0.62
    plain_correlation: float = 0.75
    line_correlation: float = 0.72
    slow_correlation: float = 0.6
    quiet_rise: float = 1.2
    quiet_ratio: float = 4.0
    faintest_rhythm_uv2: float = 1.8**2
    strongest_rhythm_uv2: float = 180.0**2
    harmless_uv2: float = 1.5**2
    eeg_correlation: float = 0.4
    flat_correlation: float = 0.24
    steady_noise_share: float = 0.5
    brief_noise_share: float = 1.0
    muscle_share: float = 2.0
    faint_wide_uv2: float = 0.62**2
    faint_graded_uv2: float = 0.5**2


def _fast_filter() -> Array:
    """A band-pass that gives white noise the power that it has in the graded band."""
    time_s = (np.arange(FAST_TAPS) - (FAST_TAPS - 1) / 2) / RATE_HZ
    low_pass = np.sinc(2 * FAST_HALF_WIDTH_HZ * time_s) * np.kaiser(FAST_TAPS, 6)
    taps = low_pass * np.cos(2 * np.pi * FAST_HZ * time_s)
    return taps * np.sqrt(GRADED_WIDTH_HZ / (RATE_HZ / 2) / np.sum(taps**2))


@stage(53)
def guards(graded: Stream, wide: Stream, variances: Stream) -> Stream:
    """Each second's `Fault`, of those that leave an ordinary-looking signal.

    `wide` is the EEG at 64 Hz, and `graded` its band from 1 to 15 Hz. `variances` are those of each quarter second
    of the EEG at its full rate."""
    limits, fast_filter = GuardLimits(), _fast_filter()
    ports = [
        Port(graded, window=LONGEST_LAG + RATE_HZ, hop=RATE_HZ, lead=LONGEST_LAG),
        centred(wide, RATE_HZ + FAST_TAPS - 1, RATE_HZ),
        Port(variances, window=QUARTERS, hop=QUARTERS),
    ]
    return Stream(
        "guards",
        ports,
        options=[HOLD_S, FAINT_AFTER_S],
        table=[*astuple(limits), *fast_filter],
        settings={"limits": limits, "fast_filter": fast_filter, "hold_s": HOLD_S, "faint_after_s": FAINT_AFTER_S},
    )

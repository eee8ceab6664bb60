"""One subject's heart rate and how it varies."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from .noise import Random, gain_near_one

SLOW_S, MIDDLE_S, FAST_S = 40, 8, 1.2  # the periods over which the rate swings
USUAL_SWINGS: Mapping[float, float] = {SLOW_S: 0.8, MIDDLE_S: 0.55, FAST_S: 0.25}
DAMPING: Mapping[float, float] = {SLOW_S: 0.12, MIDDLE_S: 0.56, FAST_S: 0.4}  # of log amplitude, in the most ill


@dataclass(frozen=True)
class Pulse:
    beats_per_minute: float
    variability: float  # about the SD of the log heart rate
    swings: Mapping[float, float]  # the weight of each period, in seconds, in the heart rate's changes

    @classmethod
    def draw(cls, rng: Random, severity: float = 1) -> "Pulse":
        """Encephalopathy slows the heart a little and damps its swings, the middle ones most.

        Infants differ more than grades do, so that the best single feature tells mild from worse with an AUC near
        0.70, as Ahmed found. Much of that difference is one gain on all the swings, which a model can cancel.
        """
        illness = float(np.clip(severity - 1, 0, 1.5)) / 1.5
        return cls(
            beats_per_minute=float(np.clip(rng.normal(135 - 10.5 * illness, 14), 85, 180)),
            variability=0.04 * min(2, gain_near_one(rng, 0.3)),
            swings={
                period_s: weight * float(np.exp(-DAMPING[period_s] * illness)) * gain_near_one(rng, 0.16)
                for period_s, weight in USUAL_SWINGS.items()
            },
        )

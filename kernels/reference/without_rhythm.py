"""An adaptive line enhancer: what a filter can predict from two seconds before is a machine's, and is taken off."""

import math

import numpy as np

from ..graph import Array
from ..stages.without_rhythm import BLOCK, RATE_HZ, Learning
from .maths import ratio_of
from .registry import stateful

TAPS = 64
SPACING = 4  # samples between taps, so that they cover a second
LONGEST_LAG = 3 * RATE_HZ  # from the first tap to the sample that is predicted
STEP_UV = 1 / 32  # a device keeps the history as 16-bit numbers
MOST_STEPS = 32767
LEAST_LEVEL_UV2 = 1e-6  # only a constant line has less

TAPPED = np.arange(BLOCK)[:, None] + SPACING * np.arange(TAPS)  # for each sample of a block, those that predict it


def _slow_differences(x: Array, emphasis: float) -> Array:
    """At 64 Hz, each sum of four samples less most of the one before. In these, slow EEG drowns no fast line."""
    sums = x.reshape(-1, SPACING).sum(axis=1)
    return sums[1:] - emphasis * sums[:-1]


def _as_stored(x_uv: Array) -> Array:
    steps = np.trunc(np.where(np.isnan(x_uv), 0, x_uv) / STEP_UV)
    return STEP_UV * np.clip(steps, -MOST_STEPS, MOST_STEPS)


class _Predictor:
    """A normalised block LMS filter, and whether it does any good."""

    def __init__(self, learning: Learning) -> None:
        self.learning = learning
        self.weights = np.zeros(TAPS)
        self.level_uv2 = 0.0  # the usual power of the error
        self.benefit = 0.0
        self.is_engaged = False

    def learn(self, wanted: Array, past: Array) -> float:
        """From the differences of a block and of its past. Returns how far the block is trusted, from 0 to 1."""
        learning = self.learning
        power_uv2 = float(wanted @ wanted) / len(wanted)
        if math.isnan(power_uv2):
            return 0.0
        errors = wanted - np.correlate(past, self.weights)[: len(wanted)]
        error_uv2 = float(errors @ errors) / len(errors)
        past_uv2 = float(past @ past) / len(past)

        # A burst or a movement lies far above the usual level, which is slow to rise, and so teaches little.
        level_uv2 = self.level_uv2 if self.level_uv2 > LEAST_LEVEL_UV2 else error_uv2
        trust = min(1.0, ratio_of(learning.trusted_ratio * level_uv2, error_uv2))
        self.level_uv2 = min(learning.level_rise * level_uv2, level_uv2 + learning.level_fall * (error_uv2 - level_uv2))
        gain = ratio_of(learning.step_size * trust, TAPS * (past_uv2 + error_uv2))
        self.weights += gain * np.correlate(past, errors)[:TAPS]

        # A burst says little about the benefit, but a prediction that does harm counts in full.
        benefit = ratio_of(power_uv2 - error_uv2, power_uv2 + error_uv2)
        self.benefit += learning.benefit_rate * max(trust, -benefit) * (benefit - self.benefit)
        self.is_engaged = self.benefit > (learning.releasing_benefit if self.is_engaged else learning.engaging_benefit)
        return trust


@stateful
def without_rhythm(windows: Array, learning: Learning) -> Array:
    """It learns on differences at 64 Hz. The weights hold for the signal too, since a line keeps its frequency."""
    blocks = windows[..., 0]
    result = blocks.copy()
    differences = _slow_differences(np.pad(blocks.ravel(), (SPACING, 0)), learning.emphasis).reshape(len(blocks), -1)
    before_start = SPACING + LONGEST_LAG
    history = np.pad(_as_stored(blocks.ravel()), (before_start, 0))
    predictor = _Predictor(learning)
    for index, block in enumerate(result):
        start = index * BLOCK
        past = history[start : start + SPACING + TAPS * SPACING + BLOCK]  # its first four serve the first difference
        trust = predictor.learn(differences[index], _slow_differences(past, learning.emphasis))
        if predictor.is_engaged:
            prediction = past[SPACING:][TAPPED] @ predictor.weights
            block -= prediction
            # Of a distrusted block mostly the prediction is kept, or a burst would come back as an echo.
            kept = prediction + math.sqrt(trust) * np.where(np.isnan(block), 0, block)
            history[before_start + start : before_start + start + BLOCK] = _as_stored(kept)
    return result

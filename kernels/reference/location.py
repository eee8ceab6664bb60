from collections.abc import Sequence

import numpy as np

from ..graph import Array
from ..stages.location import FIRST_STRENGTH, LENGTH, SIDE, Side
from .registry import stateful

BIN_WIDTH = 0.6  # in log odds
CLEARLY_WEAKER = 0.6  # of one side's evidence to the other's
EVIDENCE_AT_THRESHOLD = 0.25  # of a channel that only just reaches it, in log odds


def _log_odds(probabilities: Array) -> Array:
    bounded = np.clip(np.nan_to_num(probabilities), 1e-4, 1 - 1e-4)
    return np.log(bounded / (1 - bounded))


def _strength(probabilities: Array) -> float:
    """The mean of the higher half of the log odds, once each is replaced by the mean of its bin."""
    values = np.sort(_log_odds(probabilities))
    _, bins = np.unique(np.floor(values / BIN_WIDTH), return_inverse=True)
    bin_means = np.bincount(bins, values) / np.bincount(bins)
    return float(bin_means[bins][len(values) // 2 :].mean())


def _judged(probabilities: Array, sides: Array, threshold: float) -> tuple[Side, Array]:
    """The side and the strengths, from a row for each frame."""
    if np.isnan(probabilities).all():
        return Side.NOT_KNOWN, np.full(len(sides), np.nan)
    strengths = np.array([_strength(column) for column in probabilities.T])
    least = min(float(_log_odds(np.array(threshold))), strengths.max())
    is_involved = strengths >= least
    evidence = {
        side: np.sum(strengths[is_involved & (sides == side)] - least + EVIDENCE_AT_THRESHOLD)
        for side in (Side.LEFT, Side.RIGHT)
    }
    weaker, stronger = sorted(evidence, key=evidence.__getitem__)
    if not evidence[stronger]:
        side = Side.MIDLINE if sides[strengths.argmax()] == Side.MIDLINE else Side.NOT_KNOWN
    elif evidence[weaker] > CLEARLY_WEAKER * evidence[stronger]:
        side = Side.BOTH
    else:
        side = stronger
        is_involved &= sides != weaker
    return side, np.where(is_involved, strengths, np.nan)


@stateful
def location(events: Array, probabilities: Array | None = None, *, sides: Sequence[Side], threshold: float) -> Array:
    """A seizure's first frame is judged on its own window, and its last on the frames since the first."""
    lengths = events[:, 0, 0]
    frames = np.full((len(lengths), FIRST_STRENGTH + len(sides)), np.nan)
    frames[:, LENGTH], frames[:, SIDE] = lengths, Side.NOT_KNOWN
    if probabilities is None:
        return frames
    for at in np.flatnonzero((lengths == 1) | (lengths < 0)):
        during = probabilities[at] if lengths[at] == 1 else probabilities[at + 1 + int(lengths[at]) : at + 1, 0]
        frames[at, SIDE], frames[at, FIRST_STRENGTH:] = _judged(during, np.array(sides), threshold)
    return frames

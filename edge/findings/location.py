"""Where a seizure is. `analyze` and `monitor` share it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..kernels.graph import Array

SIDES = ("left", "right")
BOTH = "both"
MIDLINE = "midline"
CLEARLY_WEAKER = 0.6  # of one side's evidence to the other's. A seizure on one side often shows faintly on the other
EVIDENCE_AT_THRESHOLD = 0.25  # of a channel that only just reaches it, in log odds


class Location(NamedTuple):
    channels: list[str]  # the clearest first
    side: str | None  # None where the channels' names do not say


def _log_odds(probabilities: Array) -> Array:
    bounded = np.clip(probabilities, 1e-4, 1 - 1e-4)
    return np.log(bounded / (1 - bounded))


def locate(probabilities: Array, labels: Sequence[str], sides: Sequence[str], threshold: float) -> Location:
    """From each channel's probabilities during the seizure, as rows. `sides` are those of the montage."""
    known_counts = np.sum(~np.isnan(probabilities), axis=1)
    if not known_counts.any():
        return Location(list(labels), None)
    # A channel is judged by its clearer half, since a seizure can move. Frames that it lacks count against it.
    ordered = -np.sort(-_log_odds(np.nan_to_num(probabilities)), axis=1)
    strengths = ordered[:, : (probabilities.shape[1] + 1) // 2].mean(axis=1)
    ranked = np.argsort(-strengths, kind="stable").tolist()
    least = min(float(_log_odds(np.array(threshold))), strengths[ranked[0]])
    involved = [channel for channel in ranked if strengths[channel] >= least]

    evidence = dict.fromkeys(SIDES, 0.0)
    for channel in involved:
        if sides[channel] in SIDES:
            evidence[sides[channel]] += strengths[channel] - least + EVIDENCE_AT_THRESHOLD
    weaker, stronger = sorted(SIDES, key=evidence.__getitem__)
    if not evidence[stronger]:
        return Location([labels[channel] for channel in involved], MIDLINE if sides[ranked[0]] == "middle" else None)
    if evidence[weaker] > CLEARLY_WEAKER * evidence[stronger]:
        return Location([labels[channel] for channel in involved], BOTH)
    return Location([labels[channel] for channel in involved if sides[channel] != weaker], stronger)

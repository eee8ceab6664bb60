"""One class for a stretch of time, from a grading model's frames. Analysis and scoring share it."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np

from ..kernels.graph import Array

DECISIONS = ("vote", "two-step", "probability")
CERTAIN_SHARE = 2 / 3


@dataclass(frozen=True)
class Vote:
    winner: int | None  # None: too unsure to say
    confidence: float  # the winner's share of the votes
    probabilities: Array


def count_votes(frames: Mapping[str, Array], choices: Mapping[str, Any]) -> Vote | None:
    """From `probability`, and `votes` and `pairs` where the model has them. None if nothing is known."""
    known = {name: values.reshape(len(values), -1) for name, values in frames.items() if len(values)}
    known = {name: values[~np.isnan(values).any(axis=1)] for name, values in known.items()}
    if not len(rows := known.get("probability", np.empty((0, 1)))):
        return None
    rows = np.hstack([1 - rows, rows]) if rows.shape[1] == 1 else rows
    probabilities = rows.mean(axis=0, dtype=float)
    shares = (known["votes"] if "votes" in known else np.eye(rows.shape[1])[rows.argmax(axis=1)]).mean(axis=0)
    second, winner = np.lexsort((probabilities, shares))[-2:]
    if choices.get("decide") == "probability":
        winner = probabilities.argmax()
    elif choices.get("decide") == "two-step" and "pairs" in known and shares[second] > 0:
        pair = (min(winner, second), max(winner, second))
        for_first = known["pairs"][:, list(combinations(range(len(shares)), 2)).index(pair)].mean()
        winner = winner if for_first == 0.5 else pair[int(for_first < 0.5)]
    sure = shares[winner] >= choices.get("least_confidence", 0)
    return Vote(int(winner) if sure else None, float(shares[winner]), probabilities)

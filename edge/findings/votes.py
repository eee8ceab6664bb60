"""One class for a stretch of time, from a grading model's frames. Analysis and scoring share it."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from ..files import JsonObject
from ..kernels.graph import Array
from ..models.roles import ModelOutput

# The ways to decide: by most votes; by a second vote between the two leaders; by the mean probability.
DECISIONS = ("vote", "two-step", "probability")
CERTAIN_SHARE = 2 / 3 - 1e-6  # float32 votes can fall just short of two thirds


@dataclass(frozen=True)
class Vote:
    winner: int | None  # None: too unsure to say
    confidence: float  # the winner's share of the votes
    probabilities: Array
    is_overturned: bool = False  # by the second vote

    @property
    def is_certain(self) -> bool:
        return self.winner is not None and self.confidence >= CERTAIN_SHARE and not self.is_overturned


def _known_rows(frames: Array) -> Array:
    rows = frames.reshape(len(frames), -1)
    return rows[~np.isnan(rows).any(axis=1)]


def _share_for(runner_up: int, leader: int, pairs: Array, class_count: int) -> float:
    """In the second vote, which is that of the classifier of just these two classes."""
    first, second = sorted((leader, runner_up))
    column = list(combinations(range(class_count), 2)).index((first, second))
    share_for_first = float(pairs[:, column].mean())
    return share_for_first if runner_up == first else 1 - share_for_first


def count_votes(frames: Mapping[str, Array], choices: JsonObject) -> Vote | None:
    """From the model's outputs, as its card's choices say. None if nothing is known."""
    known = {name: _known_rows(values) for name, values in frames.items() if len(values)}
    probability = known.get(ModelOutput.PROBABILITY, np.empty((0, 1)))
    if not len(probability):
        return None
    if probability.shape[1] == 1:
        probability = np.hstack([1 - probability, probability])
    class_count = probability.shape[1]
    mean_probabilities = probability.mean(axis=0, dtype=float)
    # Where the model gives no votes, each frame votes for its likeliest class.
    votes = known.get(ModelOutput.VOTES, np.eye(class_count)[probability.argmax(axis=1)])
    shares = votes.mean(axis=0)
    runner_up, winner = np.lexsort((mean_probabilities, shares))[-2:]  # the probability breaks ties
    if choices.get("decide") == "probability":
        winner = mean_probabilities.argmax()
    confidence = float(shares[winner])
    is_overturned = False
    if choices.get("decide") == "two-step" and ModelOutput.PAIRS in known and shares[runner_up] > 0:
        second_share = _share_for(runner_up, winner, known[ModelOutput.PAIRS], class_count)
        if is_overturned := second_share > 0.5:
            # The votes that the two had are cast again. Those for other classes still count against the winner.
            winner, confidence = runner_up, second_share * float(shares[winner] + shares[runner_up])
    is_sure = confidence >= choices.get("least_confidence", 0)
    return Vote(int(winner) if is_sure else None, confidence, mean_probabilities, is_overturned)

"""A model's card: what it is, and where it comes from."""

from __future__ import annotations

import math
from collections.abc import Container, Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace

from ..files import JsonObject
from .roles import Role, stored_role

# The choice that a grader records if it has a second classifier, for where there is a left and a right channel.
FEATURES_OF_BOTH_SIDES = "features_of_both_sides"
NOT_CHECKED = "not_checked"  # the choice in which an import keeps its warnings
ON_INFANTS = "on_infants"  # the score in which a seizure model keeps a list of `ScoreOnInfants`


@dataclass(frozen=True, kw_only=True)
class ScoreOnInfants:
    data: str = "recordings"  # what it was scored on
    infants: int
    channels: int
    threshold: float
    sensitivity: float
    specificity: float
    auc: float | None = None


def _on_infants(scores: JsonObject) -> list[ScoreOnInfants]:
    return [ScoreOnInfants(**score) for score in scores.get(ON_INFANTS, ())]


def _check_numbers(choices: JsonObject, scores: JsonObject) -> None:
    """Those that an analysis computes with."""
    shares = [choices.get("threshold", 0), *choices.get("thresholds", {}).values()]
    counts = [int(count) for count in choices.get("thresholds", {})]
    for score in _on_infants(scores):
        shares += [score.sensitivity, score.specificity, score.threshold]
        counts += [score.channels, score.infants]
    if not (all(0 <= share <= 1 for share in shares) and all(count >= 1 for count in counts)):
        raise ValueError("the card has an impossible number")


@dataclass(frozen=True)
class Card:
    recipe: str
    classifier: str
    role: Role
    classes: Sequence[str]
    simulated: bool  # whether any of its training data was
    least_s: float  # the shortest recording that it can answer for
    # These four are JSON, for people to read.
    choices: JsonObject = field(default_factory=dict)  # options, and what tuning chose
    training: JsonObject = field(default_factory=dict)
    scores: JsonObject = field(default_factory=dict)
    versions: Mapping[str, str] = field(default_factory=dict)

    @property
    def is_unproven(self) -> bool:
        """Whether all that is known of it comes from simulated EEG."""
        return self.simulated and not self.scores.get(ON_INFANTS)

    def score_on_infants(self, channel_count: int) -> ScoreOnInfants | None:
        """The one with the nearest number of channels."""
        scores = _on_infants(self.scores)
        return min(scores, key=lambda score: abs(math.log(score.channels / channel_count)), default=None)

    def brief(self) -> Card:
        """Without the list of recordings, for a device image and for summaries."""
        return replace(self, training={key: value for key, value in self.training.items() if key != "fingerprints"})

    def to_json(self) -> JsonObject:
        return asdict(self) | {"role": self.role.stored_as}

    @classmethod
    def from_json(cls, stored: JsonObject) -> Card:
        """Raises ValueError, LookupError or TypeError on a damaged card."""
        texts = [stored["recipe"], stored["classifier"], *stored["classes"]]
        tables = [stored[name] for name in ("choices", "training", "scores", "versions")]
        has_its_types = all(isinstance(text, str) for text in texts) and all(isinstance(x, dict) for x in tables)
        if not (has_its_types and len(stored["classes"]) > 1 and stored["least_s"] >= 0):
            raise ValueError("the card is not whole")
        _check_numbers(stored["choices"], stored["scores"])
        return cls(**{**stored, "role": stored_role(stored["role"], stored["classes"])})


def unique_name(card: Card, taken: Container[str]) -> str:
    """What a model is called among others: `seizures`, and a second one `seizures-2`."""
    name = card.recipe
    number = 1
    while name in taken:
        number += 1
        name = f"{card.recipe}-{number}"
    return name

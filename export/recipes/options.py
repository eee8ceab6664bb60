"""The options of all recipes. Each recipe names those that it takes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...errors import InputError
from ...findings.votes import DECISIONS
from ..fitting.selection import SEARCHES

TRUTHS = {"true": True, "1": True, "false": False, "0": False}


@dataclass(frozen=True)
class Options:
    classifier: str = ""
    seed: int = 0
    select: str = ""  # the recipe's own search, unless given
    normalise: str = "training"
    cancel_ecg: bool = False
    per_recording: bool = False  # whether the hidden Markov model is fitted again to each recording
    sleep_states: bool = True
    decide: str = "two-step"
    least_confidence: float = 0.5
    relevance: float = 16.0
    fuse: str = "mean"
    eeg_weight: float = 0.5  # in that mean; the heart has the rest
    flash_kb: int = 0  # the classifier's own limit, unless given
    threshold: float = 0.0  # from the training subjects, unless given
    adaptive_threshold: bool = False
    updates: int = 0  # of a network's weights; by the amount of data, unless given
    start: str = ""  # a network to go on training

    def new_rng(self) -> np.random.Generator:
        """Each starts from the seed, so that one part of a fit does not shift the draws of another."""
        return np.random.default_rng(self.seed)


@dataclass(frozen=True)
class OneOf:
    words: Sequence[str]

    def parse(self, flag: str, given: Any) -> str:
        if str(given) not in self.words:
            raise InputError(f"{flag}={given}: choose one of {', '.join(self.words)}.")
        return str(given)


@dataclass(frozen=True)
class Switch:
    def parse(self, flag: str, given: Any) -> bool:
        if str(given).lower() not in TRUTHS:
            raise InputError(f"{flag}={given}: give true or false.")
        return TRUTHS[str(given).lower()]


@dataclass(frozen=True)
class Number:
    kind: type[int] | type[float]
    lowest: float = 0
    highest: float = 2**31
    described: str = "positive number"

    def parse(self, flag: str, given: Any) -> float:
        try:
            value = self.kind(given)
        except ValueError:
            raise InputError(f"{flag}={given}: give a number.") from None
        if not self.lowest <= value <= self.highest:
            raise InputError(f"{flag}={value}: give a {self.described}.")
        return value


@dataclass(frozen=True)
class Text:
    def parse(self, flag: str, given: Any) -> str:
        return str(given)


SHARE = Number(float, highest=1, described="number from 0 to 1")
ALLOWED: Mapping[str, OneOf | Switch | Number | Text] = {
    "seed": Number(int),
    "select": OneOf(SEARCHES),
    "normalise": OneOf(("training", "running", "recording")),
    "cancel_ecg": Switch(),
    "per_recording": Switch(),
    "sleep_states": Switch(),
    "decide": OneOf(DECISIONS),
    "least_confidence": SHARE,
    "relevance": Number(float, lowest=1e-3),
    "fuse": OneOf(("mean", "concatenate")),
    "eeg_weight": SHARE,
    "flash_kb": Number(int),
    "threshold": SHARE,
    "adaptive_threshold": Switch(),
    "updates": Number(int, lowest=20, described="number from 20 up"),
    "start": Text(),
}

"""What a role's function is given, and what it gives back."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...files import JsonObject
from ...marks.review import Review
from ...models.card import Card
from ...models.keys import OutputKey
from ...models.roles import ModelOutput
from ...pipeline.pipeline import RunningModel
from ...pipeline.trace import Trace
from ...pipeline.traces import Traces
from ..finding import Finding
from ..quality import Quality, too_little
from ..timeline import Timeline


@dataclass(frozen=True)
class ModelFinding(Finding, ABC):
    @abstractmethod
    def summary_entries(self) -> JsonObject:
        """Its part of summary.json: under the model's name, and at the top as well if the model leads."""


@dataclass(frozen=True)
class ModelTraces:
    """One model's outputs over a recording."""

    model: RunningModel
    leads: bool
    timeline: Timeline
    traces: Traces
    quality: Quality
    burst_keys: Sequence[OutputKey]  # of the detector that leads
    review: Review | None = None

    @property
    def card(self) -> Card:
        return self.model.card

    def has(self, output: ModelOutput) -> bool:
        return bool(self.traces.keys(output, self.model.name))

    def get(self, output: ModelOutput) -> Trace:
        return self.traces.pooled(self.traces.keys(output, self.model.name))

    def trend_name(self, name: str) -> str:
        return name if self.leads else f"{self.model.name}_{name}"

    def no_answer_note(self) -> str:
        reason = too_little(float(self.quality.usable.values.sum()), self.timeline.duration_s, self.card.least_s)
        return f"{self.model.name}: no answer: {reason or 'the signals that it reads are not usable'}."


def class_percents(decisions: Trace, classes: Sequence[str]) -> dict[str, float]:
    """Each class's share of the decisions, of which there must be some."""
    known = decisions.known
    return {name: round(float(100 * np.mean(known == value)), 2) for value, name in enumerate(classes)}

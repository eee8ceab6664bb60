"""A model's answer for a recording, and that answer laid beside the labels."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ...kernels.graph import Array
from ...models import roles
from ...models.card import Card
from ...models.detectors import decision_by
from ...models.front_end import QUALITY, RAW
from ...models.measures import Measure
from ...models.roles import ModelOutput
from ...models.step import Step, in_order
from ..data.examples import RecordingInfo
from ..data.labels import UNLABELLED, Item, Target, steady
from ..data.offline import ChannelTraces

GRADING = (roles.GRADE, roles.SEVERITY)


def steps_to_score(card: Card, outputs: Mapping[str, Step]) -> dict[str, Step]:
    """What `analyze` draws a model's findings from. `card` has the threshold for the recording's channels."""
    results = dict(outputs)
    if card.role == roles.SEIZURES:
        results[ModelOutput.DECISION] = decision_by(card, outputs[ModelOutput.PROBABILITY])
    if card.role in GRADING and RAW in in_order(outputs.values()):
        results[Measure.QUALITY] = QUALITY
    return results


@dataclass(frozen=True)
class Answer:
    item: Item
    info: RecordingInfo
    card: Card  # its classes may be fewer than the target's
    outputs: Mapping[str, ChannelTraces]  # of `steps_to_score`

    def as_labels(self, decisions: Array, target: Target) -> Array:
        """From indices of the model's classes to those of the target's. NaN stays."""
        labels = np.array([*(target.classes.index(name) for name in self.card.classes), np.nan])
        return labels[np.nan_to_num(decisions, nan=len(self.card.classes)).astype(int)]


@dataclass(frozen=True)
class Scored:
    """One recording in the units that its role is scored in: frames, seconds or hours."""

    subject: str
    truth: Array
    by_rater: Mapping[str, Array]
    decisions: Array  # NaN where the model gives none
    scores: Array  # the probability of the last class
    period_s: float = 1.0  # of a unit

    @property
    def is_counted(self) -> Array:
        return (self.truth != UNLABELLED) & ~np.isnan(self.decisions) & ~np.isnan(self.scores)


class Counted(NamedTuple):
    """The units that have both a label and an answer."""

    truth: Array
    decisions: Array
    scores: Array


def counted(recordings: Sequence[Scored]) -> Counted:
    return Counted(
        truth=np.concatenate([scored.truth[scored.is_counted] for scored in recordings]),
        decisions=np.concatenate([scored.decisions[scored.is_counted] for scored in recordings]),
        scores=np.concatenate([scored.scores[scored.is_counted] for scored in recordings]),
    )


def in_periods(answer: Answer, target: Target, period_s: float) -> Scored:
    count = math.floor(answer.info.duration_s / period_s)
    decisions = answer.outputs[ModelOutput.DECISION][0].held(period_s, count)[:, 0]
    scores = answer.outputs[ModelOutput.PROBABILITY][0].held(period_s, count)[:, -1]
    truth = target.consensus(answer.item, period_s, count)
    if count:
        truth = steady(truth, target.frames_before, 0)
    truth[: target.frames_before] = UNLABELLED  # these also describe time before the start
    truth[target.is_spoilt(answer.item, period_s, count)] = UNLABELLED
    by_rater = target.by_rater(answer.item, period_s, count)
    return Scored(answer.item.subject, truth, by_rater, answer.as_labels(decisions, target), scores, period_s)


def in_frames(answer: Answer, target: Target) -> Scored:
    return in_periods(answer, target, answer.outputs[ModelOutput.DECISION][0].period_s)


def in_epochs_of_states(answer: Answer, target: Target) -> Scored:
    """`analyze` gives no states for too short a time."""
    scored = in_frames(answer, target)
    if min(answer.outputs[ModelOutput.DECISION][0].known_s, answer.info.duration_s) < answer.card.least_s:
        return replace(scored, decisions=np.nan * scored.decisions)
    return scored

"""A vote for each hour, which the roles grade and severity share."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ...kernels.graph import Array
from ...models.card import FEATURES_OF_BOTH_SIDES, Card
from ...models.measures import Measure
from ...models.roles import ModelOutput
from ...pipeline.trace import Trace
from ...recordings.spans import Span
from ..finding import rounded
from ..quality import too_little
from ..timeline import hours, prevailing
from ..votes import Vote, count_votes
from .model_traces import ModelTraces

FUSION = "hie-fusion"  # the recipe that can do without its ECG
UNKNOWN = "unknown"  # the model answered, but is too unsure to name a class
CERTAIN_ROUNDED_SHARE = 0.666  # two thirds, for a mean of shares that were rounded to three digits
VOTING = (ModelOutput.PROBABILITY, ModelOutput.VOTES, ModelOutput.PAIRS)

Grade = int | str


@dataclass(frozen=True)
class GradedHour:
    start_s: float
    duration_s: float
    grade: Grade | None = None
    confidence: float | None = None
    certain: bool | None = None
    probabilities: Mapping[str, float | None] | None = None
    reason: str | None = None  # why there is no grade


@dataclass(frozen=True)
class Grading:
    grade: Grade | None  # the one that lasts longest
    confidence: float | None  # the mean of the hours that have that grade
    certain: bool | None
    hours: Sequence[GradedHour]


def vote_on(span: Span, traces: Mapping[str, Trace], usable: Trace | None, card: Card) -> Vote | str:
    """The vote, or why there is none. It needs most of the time usable, and the model's own signal for a third of it.

    `usable` is 1 for each second with usable EEG, or None for a model that reads no EEG. Scoring uses this too."""
    usable_s = float(usable.between(*span).values.sum()) if usable else span.duration_s
    if reason := too_little(usable_s, span.duration_s, card.least_s):
        return reason
    in_span = {name: traces[name].between(*span) for name in VOTING if name in traces}
    vote = count_votes({name: trace.values for name, trace in in_span.items()}, card.choices)
    if vote is None or 3 * in_span[ModelOutput.PROBABILITY].known_s < span.duration_s:
        return "the signals that it reads are mostly unusable"
    return vote


def _graded_hour(span: Span, vote: Vote | str, classes: Sequence[str], grade_of: Callable[[str], Grade]) -> GradedHour:
    duration_s = round(span.duration_s, 3)
    if isinstance(vote, str):
        return GradedHour(span.start_s, duration_s, reason=vote)
    return GradedHour(
        span.start_s,
        duration_s,
        grade=UNKNOWN if vote.winner is None else grade_of(classes[vote.winner]),
        confidence=rounded(vote.confidence, 3),
        certain=vote.is_certain,
        probabilities={name: rounded(value, 3) for name, value in zip(classes, vote.probabilities, strict=True)},
    )


def grade_hours(outputs: ModelTraces, grade_of: Callable[[str], Grade]) -> Grading:
    """`grade_of` turns the name of a class into the grade that is reported."""
    traces: dict[str, Trace] = {name: outputs.get(name) for name in VOTING if outputs.has(name)}
    usable = outputs.quality.usable if outputs.model.reads_eeg else None
    all_hours = [
        _graded_hour(span, vote_on(span, traces, usable, outputs.card), outputs.card.classes, grade_of)
        for span in hours(outputs.timeline.duration_s)
    ]
    grade = prevailing((hour.grade, hour.duration_s) for hour in all_hours if hour.grade is not None)
    if grade is None:
        return Grading(None, None, None, all_hours)
    with_grade = [hour for hour in all_hours if hour.grade == grade]
    confidence = round(float(np.array([hour.confidence for hour in with_grade]).mean()), 3)
    is_certain = confidence >= CERTAIN_ROUNDED_SHARE and any(hour.certain for hour in with_grade)
    return Grading(grade, confidence, is_certain, all_hours)


def probability_trends(outputs: ModelTraces) -> dict[str, Array]:
    timeline = outputs.timeline
    columns = timeline.held(outputs.get(ModelOutput.PROBABILITY)).reshape(timeline.bin_count, -1).T
    classes = outputs.card.classes[-len(columns) :]  # a single column is the last class's
    return {f"{outputs.model.name}_probability_{name}": column for name, column in zip(classes, columns, strict=True)}


def grading_notes(outputs: ModelTraces, grading: Grading) -> list[str]:
    name = outputs.model.name
    notes = []
    if grading.grade is None:
        notes.append(f"{name}: no grade: {grading.hours[0].reason}.")
    if outputs.card.recipe == FUSION and not outputs.model.has_ecg:
        notes.append(f"{name}: there is no ECG, so the EEG decides alone.")
    if FEATURES_OF_BOTH_SIDES in outputs.card.choices and not outputs.traces.keys(Measure.SYMMETRY):
        notes.append(f"{name}: symmetry and synchrony need a left and a right channel, and are left out.")
    return notes

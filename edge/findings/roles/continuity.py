"""What a continuity model finds. It answers each minute, for the ten minutes that end with it."""

from collections.abc import Mapping
from dataclasses import dataclass

from ...files import JsonObject
from ...models.roles import ModelOutput
from ..finding import rounded
from .model_traces import ModelFinding, ModelTraces, class_percents


@dataclass(frozen=True)
class Continuity:
    commonest: str
    score: float | None  # from 0 for flat to 1 for continuous
    probabilities: Mapping[str, float | None]
    percent: Mapping[str, float]


@dataclass(frozen=True)
class ContinuityFinding(ModelFinding):
    continuity: Continuity | None

    def summary_entries(self) -> JsonObject:
        found = self.continuity
        if found is None:
            return {"continuity": None}
        figures = {"score": found.score, "probabilities": found.probabilities, "percent": found.percent}
        return {"continuity": {"class": found.commonest, **figures}}


def find_continuity(outputs: ModelTraces) -> ContinuityFinding:
    timeline, classes = outputs.timeline, outputs.card.classes
    whole_minutes = int(timeline.duration_s // 60)
    decisions = outputs.get(ModelOutput.DECISION).first(whole_minutes)
    scores = outputs.get(ModelOutput.SCORE).first(whole_minutes)
    trends = {
        outputs.trend_name("continuity"): timeline.class_names(decisions, classes),
        outputs.trend_name("continuity_score"): timeline.held(scores),
    }
    if not len(decisions.known):
        return ContinuityFinding(None, trends=trends, notes=[outputs.no_answer_note()])
    percents = class_percents(decisions, classes)
    probabilities = outputs.get(ModelOutput.PROBABILITY).first(whole_minutes).known.mean(axis=0)
    continuity = Continuity(
        commonest=max(percents, key=percents.__getitem__),
        score=rounded(scores.known.mean(), 3),
        probabilities={name: rounded(value, 3) for name, value in zip(classes, probabilities, strict=True)},
        percent=percents,
    )
    return ContinuityFinding(continuity, trends=trends)

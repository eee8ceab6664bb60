"""What a model of behavioural states finds."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any

from ...models.roles import ModelOutput
from ..bursts import Suppression, suppression_statistics
from .model_traces import ModelFinding, ModelTraces, class_percents


@dataclass(frozen=True)
class States:
    commonest: str
    percent: Mapping[str, float]
    suppression: Suppression | None  # of the time in burst suppression, if there is any


@dataclass(frozen=True)
class StatesFinding(ModelFinding):
    states: States | None

    def summary_entries(self) -> dict[str, Any]:
        if self.states is None:
            return {"states": None}
        entries: dict[str, Any] = {"state": self.states.commonest, "percent": self.states.percent}
        if self.states.suppression:
            entries["suppression"] = asdict(self.states.suppression)
        return {"states": entries}


def _suppression(outputs: ModelTraces) -> Suppression | None:
    if not outputs.has(ModelOutput.SEGMENTS):
        return None
    bursts = outputs.get(ModelOutput.SEGMENTS)
    return suppression_statistics(bursts) if len(bursts.known) else None


def find_states(outputs: ModelTraces) -> StatesFinding:
    timeline, classes = outputs.timeline, outputs.card.classes
    decisions = outputs.get(ModelOutput.DECISION)
    if min(decisions.known_s, timeline.duration_s) < outputs.card.least_s:
        return StatesFinding(None, notes=[outputs.no_answer_note()])
    percents = class_percents(decisions, classes)
    return StatesFinding(
        States(max(percents, key=percents.__getitem__), percents, _suppression(outputs)),
        events=timeline.class_events(decisions, classes) if outputs.leads else [],
        trends={outputs.trend_name("state"): timeline.class_names(decisions, classes)},
    )

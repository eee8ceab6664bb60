"""What a model of behavioural states finds."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass

import numpy as np

from ...files import JsonObject
from ...models.roles import ModelOutput
from ...pipeline.trace import Trace
from ..bursts import BurstStatistics, Suppression, burst_statistics, power_of, suppression_statistics
from .model_traces import ModelFinding, ModelTraces, class_percents

QUIET_SLEEP = "quiet-sleep"
LEAST_QUIET_SLEEP_S = 300  # Navarro leaves out shorter periods, as unstable


@dataclass(frozen=True)
class States:
    commonest: str
    percent: Mapping[str, float]
    suppression: Suppression | None  # of the time in burst suppression, if there is any
    bursts_in_quiet_sleep: BurstStatistics | None


@dataclass(frozen=True)
class StatesFinding(ModelFinding):
    states: States | None

    def summary_entries(self) -> JsonObject:
        if self.states is None:
            return {"states": None}
        entries: JsonObject = {"state": self.states.commonest, "percent": self.states.percent}
        if self.states.suppression:
            entries["suppression"] = asdict(self.states.suppression)
        if self.states.bursts_in_quiet_sleep:
            entries["bursts_in_quiet_sleep"] = asdict(self.states.bursts_in_quiet_sleep)
        return {"states": entries}


def _suppression(outputs: ModelTraces) -> Suppression | None:
    if not outputs.has(ModelOutput.SEGMENTS):
        return None
    bursts = outputs.get(ModelOutput.SEGMENTS)
    return suppression_statistics(bursts) if len(bursts.known) else None


def _bursts_in_quiet_sleep(outputs: ModelTraces, decisions: Trace) -> BurstStatistics | None:
    if QUIET_SLEEP not in outputs.card.classes:
        return None
    runs_s = decisions.runs(outputs.card.classes.index(QUIET_SLEEP)) * decisions.period_s
    lasting_s = [(start_s, stop_s) for start_s, stop_s in runs_s.tolist() if stop_s - start_s > LEAST_QUIET_SLEEP_S]
    if not lasting_s:
        return None
    bursts = outputs.traces.pooled(outputs.burst_keys)
    asleep = Trace(np.full_like(bursts.values, np.nan), bursts.period_s)
    for span_s in lasting_s:
        asleep.between(*span_s).values[:] = bursts.between(*span_s).values
    return burst_statistics(asleep, power_of(outputs.traces))


def find_states(outputs: ModelTraces) -> StatesFinding:
    timeline, classes = outputs.timeline, outputs.card.classes
    decisions = outputs.get(ModelOutput.DECISION)
    if min(decisions.known_s, timeline.duration_s) < outputs.card.least_s:
        return StatesFinding(None, notes=[outputs.no_answer_note()])
    percents = class_percents(decisions, classes)
    return StatesFinding(
        States(
            max(percents, key=percents.__getitem__),
            percents,
            _suppression(outputs),
            _bursts_in_quiet_sleep(outputs, decisions),
        ),
        events=timeline.class_events(decisions, classes) if outputs.leads else [],
        trends={outputs.trend_name("state"): timeline.class_names(decisions, classes)},
    )

"""What a seizure detector finds."""

from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from ...models import roles
from ...models.conclusions import HOUR_S, Conclusion
from ...models.keys import OutputKey
from ...models.roles import ModelOutput
from ...pipeline.trace import Trace
from .model_traces import ModelFinding, ModelTraces


@dataclass(frozen=True)
class Seizures:
    count: int
    total_s: float
    burden_min_per_hour: float
    worst_hour_min: float
    worst_hour_start_s: float


@dataclass(frozen=True)
class SeizureFinding(ModelFinding):
    seizures: Seizures | None

    def summary_entries(self) -> dict[str, Any]:
        return {"seizures": asdict(self.seizures) if self.seizures else None}


def _burden(count: int, seconds: Trace) -> Seizures:
    """The worst hour may start at any second. Of equals it is the latest."""
    so_far_s = np.concatenate([[0], np.cumsum(seconds.values == 1)])
    span_s = min(HOUR_S, len(seconds.values))
    in_next_hour_s = so_far_s[span_s:] - so_far_s[:-span_s]
    total_s = float(so_far_s[-1])
    worst_s = float(in_next_hour_s.max())
    return Seizures(
        count=count,
        total_s=total_s,
        burden_min_per_hour=round(60 * total_s / seconds.known_s, 2),
        worst_hour_min=round(worst_s / 60, 2),
        worst_hour_start_s=float(np.flatnonzero(in_next_hour_s == worst_s)[-1]),
    )


def find_seizures(outputs: ModelTraces) -> SeizureFinding:
    timeline = outputs.timeline

    def each_second(trace: Trace) -> Trace:
        return Trace(trace.held(1, int(timeline.duration_s)), 1)

    probability = each_second(outputs.get(ModelOutput.PROBABILITY))
    trends = {outputs.trend_name("seizure_probability"): timeline.binned(probability, np.nanmax)}
    decisions = outputs.get(ModelOutput.DECISION)
    seconds = each_second(decisions)
    if not seconds.known_s:
        return SeizureFinding(None, trends=trends, notes=[outputs.no_answer_note()])
    events = []
    if outputs.leads:
        runs_s = outputs.traces.runs_s(OutputKey(Conclusion.SEIZURE_EVENTS))
        events.append(timeline.events(roles.SEIZURES.event, timeline.all_channels, runs_s))
    return SeizureFinding(_burden(len(decisions.runs()), seconds), events=events, trends=trends)

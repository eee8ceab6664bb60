"""What a seizure detector finds, and how much of the recording it could assess."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from ...kernels.graph import Array
from ...kernels.stages.faults import Fault
from ...models import roles
from ...models.conclusions import HOUR_S, Conclusion
from ...models.detectors import THRESHOLDS, threshold_of
from ...models.keys import OutputKey
from ...models.measures import Measure
from ...models.roles import ModelOutput
from ...pipeline.trace import Trace
from ..finding import EventSeries, listed, rounded
from ..location import locate
from .model_traces import ModelFinding, ModelTraces

LEAST_ASSESSED_PERCENT = 50  # of the time, for a channel or a recording to count as assessed
STATUS_MIN = 30  # of seizure in an hour is status epilepticus (Tsuchida et al. 2013)
# A seizure can have these faults. A detector may answer through some others too, but what it reads is then no EEG.
ASSESSABLE = (Fault.USABLE, Fault.HIGH_AMPLITUDE, Fault.RHYTHMIC)


@dataclass(frozen=True)
class Seizure:
    onset_s: float
    duration_s: float
    side: str | None
    channels: Sequence[str]
    probability: float | None  # the highest


@dataclass(frozen=True)
class Seizures:
    count: int
    total_s: float
    burden_min_per_hour: float | None  # of the assessed time
    worst_hour_min: float
    worst_hour_start_s: float
    status: bool
    assessed_percent: float
    assessed_percent_by_channel: Mapping[str, float]
    threshold: float
    channels: Sequence[str]
    on_infants: Mapping[str, Any] | None  # the model's score, with the nearest number of assessed channels
    events: Sequence[Seizure]


@dataclass(frozen=True)
class SeizureFinding(ModelFinding):
    seizures: Seizures

    def summary_entries(self) -> dict[str, Any]:
        return {"seizures": asdict(self.seizures)}


def _seizures(outputs: ModelTraces, probability: Trace, by_channel: Sequence[Trace]) -> Iterator[Seizure]:
    model, timeline = outputs.model, outputs.timeline
    runs_s = outputs.traces.runs_s(OutputKey(Conclusion.SEIZURE_EVENTS, model=model.name))
    for onset_s, end_s in runs_s[runs_s[:, 0] < timeline.duration_s].tolist():
        during = np.array([trace.between(onset_s, end_s).values for trace in by_channel], ndmin=2)
        channels, side = locate(during, model.channels, model.sides, threshold_of(model.card))
        highest = rounded(probability.between(onset_s, end_s).known.max(initial=0), 3)
        yield Seizure(onset_s, min(end_s, timeline.duration_s) - onset_s, side, channels, highest)


def _event_series(seizures: Sequence[Seizure]) -> list[EventSeries]:
    by_channels = defaultdict(list)
    for seizure in seizures:
        by_channels[",".join(seizure.channels)].append((seizure.onset_s, seizure.duration_s))
    return [EventSeries(roles.SEIZURES.event, names, *np.array(times_s).T) for names, times_s in by_channels.items()]


def _worst_hour(in_seizure: Array) -> tuple[float, float]:
    """Its minutes of seizure, and its start, which may be any second. Of equals it is the latest."""
    so_far_s = np.concatenate([[0], np.cumsum(in_seizure)])
    span_s = min(HOUR_S, len(in_seizure))
    in_next_hour_s = so_far_s[span_s:] - so_far_s[: len(so_far_s) - span_s]
    worst_s = float(in_next_hour_s.max())
    return worst_s / 60, float(np.flatnonzero(in_next_hour_s == worst_s)[-1])


def _blind_seconds(outputs: ModelTraces) -> dict[str, Array]:
    """For each channel of the analysis, the seconds in which not finding a seizure says nothing."""
    is_blind = {}
    for (label, faults), key in zip(outputs.quality.faults.items(), outputs.traces.keys(Measure.MASKING), strict=True):
        is_masked = outputs.traces.get(key).first(len(faults.values)).values == Fault.MUSCLE
        is_blind[label] = is_masked | ~np.isin(faults.values, ASSESSABLE)
    return is_blind


def _percent(flags: Array) -> float:
    return round(100 * float(flags.mean()), 2) if len(flags) else 0.0


def _montage_notes(outputs: ModelTraces) -> Iterator[str]:
    model, card = outputs.model, outputs.card
    trained_on = card.training.get("channels") or model.channels
    if list(model.channels) != list(outputs.timeline.channels):
        yield f"{model.name}: it reads the channels that it was trained on: {listed(model.channels)}."
    elif sorted(trained_on) != sorted(model.channels):
        start = f"{model.name}: it was trained on {listed(trained_on)}, and reads {listed(model.channels)}"
        if card.choices.get(THRESHOLDS):
            yield f"{start}, with a threshold made for so many. Fewer channels show fewer seizures."
        else:
            yield f"{start}, with a threshold that was not made for those. On fewer channels it misses more."


def find_seizures(outputs: ModelTraces) -> SeizureFinding:
    model, timeline, traces = outputs.model, outputs.timeline, outputs.traces
    whole_seconds = int(timeline.duration_s)
    probability = outputs.get(ModelOutput.PROBABILITY)
    by_channel = [traces.get(key) for key in traces.keys(ModelOutput.CHANNEL_PROBABILITY, model.name)]
    seizures = list(_seizures(outputs, probability, by_channel))
    in_seizure = np.zeros(whole_seconds, bool)
    for seizure in seizures:
        in_seizure[round(seizure.onset_s) : round(seizure.onset_s + seizure.duration_s)] = True

    is_blind = _blind_seconds(outputs)
    all_are_blind = np.logical_and.reduce(list(is_blind.values()))
    is_too_short = timeline.duration_s < model.card.least_s

    def while_assessed(trace: Trace, blind: Array) -> Array:
        """Each second's probability, or NaN."""
        return np.where((blind | is_too_short) & ~in_seizure, np.nan, trace.held(1, whole_seconds))

    of_seconds = while_assessed(probability, all_are_blind)
    is_assessed = in_seizure | ~np.isnan(of_seconds)
    trends = {outputs.trend_name("seizure_probability"): timeline.binned(Trace(of_seconds, 1), np.nanmax)}
    trends[outputs.trend_name("seizure_unassessed_percent")] = timeline.binned(Trace(100.0 * ~is_assessed, 1))
    assessed_by_channel = {}
    for label, trace in zip(model.channels, by_channel, strict=False):  # an image of release 0.1 has none
        own = while_assessed(trace, ~is_assessed | is_blind.get(label, False))
        assessed_by_channel[label] = _percent(~np.isnan(own))
        trends[outputs.trend_name(f"seizure_probability_{label}")] = timeline.binned(Trace(own, 1), np.nanmax)

    unassessed_count = sum(percent < LEAST_ASSESSED_PERCENT for percent in assessed_by_channel.values())
    worst_min, worst_start_s = _worst_hour(in_seizure)
    found = Seizures(
        count=len(seizures),
        total_s=round(float(sum(seizure.duration_s for seizure in seizures)), 3),
        burden_min_per_hour=rounded(60 * in_seizure.sum() / is_assessed.sum()) if is_assessed.any() else None,
        worst_hour_min=round(worst_min, 2),
        worst_hour_start_s=worst_start_s,
        status=worst_min >= STATUS_MIN,
        assessed_percent=_percent(is_assessed),
        assessed_percent_by_channel=assessed_by_channel,
        threshold=threshold_of(model.card),
        channels=list(model.channels),
        on_infants=model.card.score_on_infants(max(1, len(model.channels) - unassessed_count)),
        events=seizures,
    )
    notes = [*([] if is_assessed.any() else [outputs.no_answer_note()]), *_montage_notes(outputs)]
    return SeizureFinding(found, events=_event_series(seizures) if outputs.leads else [], trends=trends, notes=notes)

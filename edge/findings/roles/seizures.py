"""What a seizure detector finds, and how much of the recording it could assess."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, replace

import numpy as np

from ...files import JsonObject
from ...kernels.graph import Array
from ...kernels.stages.assessed import FIRST_CHANNEL, IS_ASSESSED
from ...kernels.stages.burden import HOUR_S, STATUS_MIN
from ...kernels.stages.location import LENGTH
from ...marks.correction import SEIZURE
from ...marks.review import Review
from ...models import roles
from ...models.card import ScoreOnInfants
from ...models.conclusions import Conclusion
from ...models.detectors import THRESHOLDS, threshold_of
from ...models.keys import OutputKey
from ...models.roles import ModelOutput
from ...pipeline.trace import Trace, ended_runs
from ...pipeline.traces import with_skipped_time
from ...recordings.coverage import unread_electrodes
from ...recordings.labels import labels_in, side_of
from ...recordings.spans import Span
from ..finding import LEAST_ASSESSED_PERCENT, EventSeries, listed, rounded
from ..location import location_in
from ..reviewed import Standing, rejected_among, standing_of
from ..timeline import hours
from .model_traces import ModelFinding, ModelTraces

BURDEN_TREND, UNASSESSED_TREND = "seizure_burden_min_per_hour", "seizure_unassessed_percent"


@dataclass(frozen=True)
class Seizure:
    onset_s: float
    duration_s: float
    side: str | None
    channels: Sequence[str]
    probability: float | None  # the highest
    review: Standing | None = None  # None until a rater has kept it

    @property
    def span(self) -> Span:
        return Span(self.onset_s, self.onset_s + self.duration_s)

    @property
    def is_settled(self) -> bool:
        """Whether it is more than a possible one."""
        return self.review in (Standing.CONFIRMED, Standing.ADDED)


@dataclass(frozen=True)
class SeizuresOfHour:
    start_s: float
    duration_s: float
    count: int  # of those that reach into it
    total_s: int
    minutes: float | None  # the same, or None if nothing was assessed
    assessed_percent: float
    least_assessed_percent: float  # on any one channel


@dataclass(frozen=True)
class Seizures:
    count: int
    total_s: float
    burden_min_per_hour: float | None  # of the time that was assessed on any channel
    worst_hour_min: float
    worst_hour_start_s: float
    status: bool
    assessed_percent: float
    assessed_percent_by_channel: Mapping[str, float]
    threshold: float
    channels: Sequence[str]
    unread_electrodes: Sequence[str]
    on_infants: ScoreOnInfants | None  # the model's score, with the nearest number of assessed channels
    by_hour: Sequence[SeizuresOfHour]
    events: Sequence[Seizure]
    watched_until_s: int  # nothing later was assessed on any channel


@dataclass(frozen=True)
class SeizureFinding(ModelFinding):
    seizures: Seizures
    rejected: Sequence[Span]  # the model's, by raters

    def summary_entries(self) -> JsonObject:
        entry = asdict(self.seizures)
        del entry["watched_until_s"]
        for event in entry["events"]:
            event["review"] = event["review"] and str(event["review"])
        return {"seizures": entry}


def _seizures(outputs: ModelTraces, probability: Trace) -> Iterator[Seizure]:
    model, timeline = outputs.model, outputs.timeline
    located = outputs.traces.as_computed().get(OutputKey(Conclusion.SEIZURE_LOCATION, model=model.name))
    runs = ended_runs(located.values[:, LENGTH])
    runs_s = with_skipped_time(runs * located.period_s, outputs.traces.skips)
    is_inside = runs_s[:, 0] < timeline.duration_s
    for (_, end), (onset_s, end_s) in zip(runs[is_inside].tolist(), runs_s[is_inside].tolist(), strict=True):
        channels, side = location_in(located.values[end - 1], model.channels)
        known = probability.between(onset_s, end_s).known
        highest = rounded(known.max(), 3) if len(known) else None
        yield Seizure(onset_s, min(end_s, timeline.duration_s) - onset_s, side, channels, highest)


def _as_reviewed(seizure: Seizure, review: Review, of_model: Sequence[Span], channels: Sequence[str]) -> Seizure:
    """Where the model saw none it cannot say where that is, so only the rater's word counts."""
    standing = standing_of(seizure.span, review, of_model)
    if standing is None or any(map(seizure.span.overlaps, of_model)):
        return replace(seizure, review=standing)
    named = [each.channel for each in review.of(SEIZURE) if each.span.overlaps(seizure.span)]
    labels = list(dict.fromkeys(label for own in named for label in labels_in(own))) if all(named) else []
    sides = {side_of(label) for label in labels}
    side = "both" if {"left", "right"} <= sides else sides.pop() if sides in ({"left"}, {"right"}) else None
    return replace(seizure, review=standing, channels=labels or list(channels), side=side)


def _reviewed(outputs: ModelTraces, seizures: list[Seizure]) -> tuple[list[Seizure], list[Span]]:
    """The seizures with what raters say of each, and those of the model's that are gone."""
    key = OutputKey(Conclusion.UNCORRECTED_SEIZURE_EVENTS, model=outputs.model.name)
    if outputs.review is None or key not in outputs.traces.outputs:
        return seizures, []
    runs_s = np.minimum(outputs.traces.runs_s(key), outputs.timeline.duration_s).tolist()
    of_model = [Span(*run_s) for run_s in runs_s if run_s[1] > run_s[0]]
    rejected = rejected_among(of_model, [each.span for each in seizures], outputs.review)
    of_model = [span for span in of_model if span not in rejected]
    return [_as_reviewed(each, outputs.review, of_model, outputs.model.channels) for each in seizures], rejected


def _of_hour(hour: Span, seizures: Sequence[Seizure], in_seizure: Array, assessed: Sequence[Array]) -> SeizuresOfHour:
    """`assessed` has the seconds of all channels together, and then those of each."""
    seconds = slice(int(hour.start_s), int(hour.stop_s))
    count = sum(hour.overlaps(seizure.span) for seizure in seizures)
    percents = [_percent(each[seconds]) for each in assessed]
    total_s = int(in_seizure[seconds].sum())
    minutes = round(total_s / 60, 2) if percents[0] else None
    return SeizuresOfHour(hour.start_s, round(hour.duration_s, 3), count, total_s, minutes, percents[0], min(percents))


def _event_series(seizures: Sequence[Seizure]) -> list[EventSeries]:
    by_location = defaultdict(list)
    for seizure in seizures:
        by_location[",".join(seizure.channels), seizure.side].append((seizure.onset_s, seizure.duration_s))
    series = []
    for (names, side), times_s in by_location.items():
        onsets_s, durations_s = np.array(times_s).T
        series.append(EventSeries(roles.SEIZURES.event, names, onsets_s, durations_s, side))
    return series


def _worst_hour(in_seizure: Array) -> tuple[float, float]:
    """Its minutes of seizure, and its start, which may be any second. Of equals it is the latest."""
    so_far_s = np.cumsum(np.append(False, in_seizure), dtype=np.int32)
    span_s = min(HOUR_S, len(in_seizure))
    in_next_hour_s = so_far_s[span_s:] - so_far_s[: len(so_far_s) - span_s]
    worst_s = float(in_next_hour_s.max())
    return worst_s / 60, float(len(in_next_hour_s) - 1 - np.argmax(in_next_hour_s[::-1]))


def _percent(flags: Array) -> float:
    return round(100 * float(flags.mean()), 2) if len(flags) else 0.0


def _montage_notes(outputs: ModelTraces) -> Iterator[str]:
    model, card = outputs.model, outputs.card
    if not (trained_on := card.training.get("channels")):
        return
    if sorted(trained_on) != sorted(model.channels):
        start = f"{model.name}: it was trained on {listed(trained_on)}, and reads {listed(model.channels)}"
        if card.choices.get(THRESHOLDS):
            yield f"{start}, with a threshold made for so many. Fewer channels show fewer seizures."
        else:
            yield f"{start}, with a threshold that was not made for those. On fewer channels it misses more."
    elif model.channels != list(outputs.timeline.channels):
        yield f"{model.name}: it reads the channels that it was trained on: {listed(model.channels)}."


def find_seizures(outputs: ModelTraces) -> SeizureFinding:
    model, timeline, traces = outputs.model, outputs.timeline, outputs.traces
    whole_seconds = int(timeline.duration_s)
    probability = outputs.get(ModelOutput.PROBABILITY)
    seizures, rejected = _reviewed(outputs, list(_seizures(outputs, probability)))
    in_seizure = np.zeros(whole_seconds, bool)
    for seizure in seizures:
        in_seizure[round(seizure.onset_s) : round(seizure.onset_s + seizure.duration_s)] = True
    worst_min, worst_start_s = _worst_hour(in_seizure)

    flags = traces.flags(OutputKey(Conclusion.SEIZURE_ASSESSED, model=model.name))[:whole_seconds]
    has_answer = ~np.isnan(probability.held(1, whole_seconds)) & (timeline.duration_s >= model.card.least_s)
    is_decided = in_seizure.copy()  # also where its onset was dated back, or a rater has rejected it
    for span in rejected:
        is_decided[round(span.start_s) : round(span.stop_s)] = True
    is_assessed = is_decided | (has_answer & flags[:, IS_ASSESSED])

    def during(seconds: Array, trace: Trace) -> Trace:
        """Its value in each of these seconds, and NaN in the others."""
        held = trace.held(1, whole_seconds)
        held[~seconds] = np.nan
        return Trace(held, 1)

    unassessed_share = timeline.binned(Trace((~is_assessed).astype(np.float32), 1))
    trends = {
        outputs.trend_name("seizure_probability"): timeline.binned(during(is_assessed, probability), np.nanmax),
        outputs.trend_name(UNASSESSED_TREND): 100 * unassessed_share,
        outputs.trend_name(BURDEN_TREND): 60
        * timeline.binned(during(is_assessed, Trace(in_seizure.astype(np.float32), 1))),
    }
    assessed_by_channel = {}
    assessed = [is_assessed]
    channel_keys = traces.keys(ModelOutput.CHANNEL_PROBABILITY, model.name)
    for channel, (label, key) in enumerate(zip(model.channels, channel_keys, strict=False)):  # an old image has none
        own = during(is_decided | (has_answer & flags[:, FIRST_CHANNEL + channel]), traces.get(key))
        assessed.append(~np.isnan(own.values))
        assessed_by_channel[label] = _percent(assessed[-1])
        trends[outputs.trend_name(f"seizure_probability_{label}")] = timeline.binned(own, np.nanmax)

    is_watched = np.any(assessed, axis=0)  # on any channel, though another has a rhythm that may be a seizure
    unassessed_count = sum(percent < LEAST_ASSESSED_PERCENT for percent in assessed_by_channel.values())
    found = Seizures(
        count=len(seizures),
        total_s=round(float(sum(seizure.duration_s for seizure in seizures)), 3),
        burden_min_per_hour=rounded(60 * in_seizure.sum() / is_watched.sum()) if is_watched.any() else None,
        worst_hour_min=round(worst_min, 2),
        worst_hour_start_s=worst_start_s,
        status=worst_min >= STATUS_MIN,
        assessed_percent=_percent(is_assessed),
        assessed_percent_by_channel=assessed_by_channel,
        threshold=threshold_of(model.card),
        channels=model.channels,
        unread_electrodes=unread_electrodes(model.montage.signals, model.montage.channels),
        on_infants=model.card.score_on_infants(max(1, len(model.channels) - unassessed_count)),
        by_hour=[_of_hour(hour, seizures, in_seizure, assessed) for hour in hours(timeline.duration_s)],
        events=seizures,
        watched_until_s=len(np.trim_zeros(is_watched, "b")),
    )
    notes = [*([] if is_watched.any() else [outputs.no_answer_note()]), *_montage_notes(outputs)]
    events = _event_series(seizures) if outputs.leads else []
    return SeizureFinding(found, rejected, events=events, trends=trends, notes=notes)

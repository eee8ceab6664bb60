"""The report's excerpts of EEG around the events."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from ..errors import InputError
from ..findings.aeeg_trace import MOST_SHOWN_CHANNELS, fellow_of
from ..findings.finding import EventSeries
from ..findings.findings import Findings
from ..findings.quality import UNUSABLE
from ..findings.timeline import BIN_S
from ..kernels.graph import Array
from ..kernels.run import Run
from ..models import roles, steps
from ..models.front_end import UNCLEANED_EEG
from ..pipeline.channels import Derivation, inputs_of
from ..pipeline.trace import Trace
from ..recordings.derivation import Channel
from ..recordings.montage import Montage, choose_montage
from ..recordings.recording import Recording
from ..recordings.spans import Span
from .drawing import boxes, line, time_ticks
from .figure import Figure, Panel

SEIZURE = roles.SEIZURES.event
BURST = roles.BURSTS.event
COLOURS = {SEIZURE: "red", BURST: "amber", UNUSABLE: "grey"}

SHOWN_RATE_HZ = 64
# Not cleaned, so that a reader can check what the cleaning took for artefact.
SHOWN_EEG = steps.band(UNCLEANED_EEG, rate_hz=SHOWN_RATE_HZ, low_hz=0.5)
LEAD_IN_S = 4  # for the filters to settle
SCALES_UV = (25, 50, 100, 200, 400, 800)
MOST_SHOWN_SEIZURES = 4
ONSET_SHOWN_S, BEFORE_ONSET_S = 30, 8
LEAST_SHOWN_INTERVAL_S = 3


@dataclass(frozen=True)
class Moment:
    title: str
    shaded: str  # the type of the events that are marked
    middle_s: float
    duration_s: int = 20
    channels: Sequence[str] = ()  # that must be shown, beside the usual ones


def _of_type(findings: Findings, trial_type: str) -> list[EventSeries]:
    return [series for series in findings.events if series.trial_type == trial_type and len(series.onsets_s)]


def _moments(findings: Findings) -> Iterator[Moment]:
    longest_first = sorted(findings.seizures.events if findings.seizures else (), key=lambda each: -each.duration_s)
    for seizure in sorted(longest_first[:MOST_SHOWN_SEIZURES], key=lambda seizure: seizure.onset_s):
        what = "Seizure" if seizure.is_settled else "Possible seizure"
        title = f"{what} of {seizure.duration_s:.0f} s from {findings.timeline.clock.at(seizure.onset_s)}: its onset"
        yield Moment(
            title, SEIZURE, seizure.onset_s - BEFORE_ONSET_S + ONSET_SHOWN_S / 2, ONSET_SHOWN_S, seizure.channels
        )

    intervals_s = np.nan_to_num(findings.trends["ibi_s"])
    has_interval = intervals_s.max() >= LEAST_SHOWN_INTERVAL_S
    if has_interval:
        start_s = BIN_S * (int(intervals_s.argmax()) + 0.5)
        # However long it is, the burst before it stays in view.
        yield Moment("The longest inter-burst interval", BURST, start_s + min(intervals_s.max() / 2, 22), 60)

    bursts_by_channel = _of_type(findings, BURST)
    if bursts_by_channel:
        bursts = bursts_by_channel[0]
        median = np.argsort(bursts.durations_s)[len(bursts.durations_s) // 2]
        yield Moment("A burst of usual length", BURST, bursts.onsets_s[median] + bursts.durations_s[median] / 2)

    if unusable_by_channel := _of_type(findings, UNUSABLE):
        unusable = unusable_by_channel[0]
        longest = unusable.durations_s.argmax()
        yield Moment("The start of the longest unusable stretch", UNUSABLE, unusable.onsets_s[longest])

    if not bursts_by_channel and not has_interval:
        yield Moment("The middle of the recording", BURST, findings.timeline.duration_s / 2)


def _shading(findings: Findings, trial_type: str, label: str, shown: Span) -> str:
    """An SVG path with a box for each event that names this channel."""
    spans: list[Span] = []
    for series in _of_type(findings, trial_type):
        if label == series.channel or label in series.channel.split(","):
            ends_s = series.onsets_s + series.durations_s
            in_view = (series.onsets_s < shown.stop_s) & (ends_s > shown.start_s)
            spans += map(Span, series.onsets_s[in_view].tolist(), ends_s[in_view].tolist())
    return boxes(spans, shown)


def _filtered_uv(recording: Recording, montage: Montage, start_s: int, stop_s: int) -> list[Array]:
    inputs = inputs_of(montage)
    program = inputs.program(inputs.outputs({"shown": SHOWN_EEG}))
    first_s = max(0, start_s - LEAD_IN_S)
    derivation = Derivation(montage)
    heads = derivation.push(recording.read(montage.indices, Fraction(first_s), Fraction(stop_s + 1)))
    channels = [np.append(head, tail) for head, tail in zip(heads, derivation.finish(), strict=True)]
    period_s = 1 / SHOWN_RATE_HZ
    filtered = []
    for frames in Run(program).whole(channels).values():
        padded = Trace(frames[:, 0], period_s).held(period_s, SHOWN_RATE_HZ * (stop_s - first_s))
        filtered.append(padded[SHOWN_RATE_HZ * (start_s - first_s) :])
    return filtered


def _shown_montage(montage: Montage, moment: Moment, usual: Sequence[str], of_models: Sequence[Channel]) -> Montage:
    """A seizure may be on channels that are not usually shown, or that only its model reads. Each comes with its
    fellow on the other side, to compare it with."""
    analysed = montage.labels
    known = {channel.label: channel for channel in (*montage.channels, *of_models)}
    with_fellows = [each for label in moment.channels for each in (label, fellow_of(label, list(known))) if each]
    labels = list(dict.fromkeys([*with_fellows, *usual]))[:MOST_SHOWN_CHANNELS]
    if len(analysed) <= MOST_SHOWN_CHANNELS:
        labels = [label for label in analysed if label in labels] + [label for label in labels if label not in analysed]
    for label in set(labels) - set(known):
        with suppress(InputError):  # a rater may name any
            (known[label],) = choose_montage("", montage.signals, [label]).channels
    return Montage(montage.signals, [known[label] for label in labels if label in known] or montage.channels[:1])


def excerpts(findings: Findings, recording: Recording, montage: Montage) -> list[Figure]:
    recorded_s = math.ceil(findings.timeline.duration_s)
    of_models = [channel for each in findings.models for channel in each.model.montage.channels]
    figures = []
    for moment in _moments(findings):
        shown = _shown_montage(montage, moment, list(findings.aeeg_traces), of_models)
        duration_s = min(moment.duration_s, recorded_s)
        start_s = int(max(0, min(moment.middle_s - duration_s / 2, recorded_s - duration_s)))
        span = Span(start_s, start_s + duration_s)
        channels_uv = _filtered_uv(recording, shown, start_s, start_s + duration_s)
        if moment.shaded == BURST and np.isnan(channels_uv).all():  # a device keeps EEG only around seizures
            continue
        peak_uv = np.percentile(np.abs(np.nan_to_num(channels_uv)), 99.8)
        top_uv = next((scale_uv for scale_uv in SCALES_UV if peak_uv <= scale_uv), SCALES_UV[-1])
        panels = [
            Panel(
                f"{label} (µV); shaded: {moment.shaded}",
                stroke=line(0.5 - samples_uv / (2 * top_uv)),
                marks=_shading(findings, moment.shaded, label, span),
                ticks=[(0.0, f"+{top_uv}"), (50.0, "0"), (100.0, f"−{top_uv}")],
                colour=COLOURS[moment.shaded],
            )
            for label, samples_uv in zip(shown.labels, channels_uv, strict=True)
        ]
        figures.append(Figure(moment.title, panels, time_ticks(findings.timeline.clock, span)))
    return figures

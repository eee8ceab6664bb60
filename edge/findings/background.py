"""The rule over a whole recording: a background for each ten minutes, and a grade for each hour."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..models.measures import Measure
from ..pipeline.trace import Trace
from ..pipeline.traces import Traces
from .finding import Finding, rounded
from .quality import Quality
from .rule import BACKGROUNDS, EPOCH_S, Evidence, Verdict, judge
from .symmetry import Symmetry
from .timeline import Span, Timeline, hours, prevailing

FIRM_GRADE_S = 20 * 60


@dataclass(frozen=True)
class Hour:
    start_s: float
    duration_s: float
    usable_percent: float | None
    verdict: Verdict


@dataclass(frozen=True)
class ByRule(Finding):
    grade: int | None  # the one that lasts longest
    background: str | None  # of the hours that have that grade
    hours: Sequence[Hour]


def _hour(span: Span, evidence: Evidence, usable: Trace) -> Hour:
    usable_seconds = usable.between(*span).values
    usable_percent = rounded(100 * usable_seconds.mean()) if len(usable_seconds) else None
    return Hour(span.start_s, round(span.duration_s, 3), usable_percent, judge(evidence.during(span), span.duration_s))


def _epoch_backgrounds(evidence: Evidence, duration_s: float) -> Trace:
    """Each epoch's index in BACKGROUNDS."""
    indices = []
    for start_s in np.arange(0.0, duration_s, EPOCH_S):
        epoch = Span(start_s, min(start_s + EPOCH_S, duration_s))
        background = judge(evidence.during(epoch), epoch.duration_s).background
        indices.append(BACKGROUNDS.index(background) if background else np.nan)
    return Trace(np.array(indices, float), EPOCH_S)


def _notes(all_hours: Sequence[Hour], usable_s: float) -> list[str]:
    grades = {hour.verdict.grade for hour in all_hours} - {None}
    if not grades:
        return [f"background and grade: {all_hours[0].verdict.reason}."]
    notes = []
    if usable_s < FIRM_GRADE_S:
        notes.append(f"grade: it rests on little: {usable_s / 60:.1f} usable minutes, where an hour is usual.")
    if len(grades) > 1:
        notes.append("grade: it changes over the recording. This is the one that lasts longest; see hours.")
    return notes


def find_by_rule(timeline: Timeline, traces: Traces, quality: Quality, symmetry: Symmetry) -> ByRule:
    evidence = Evidence(
        bursts=traces.pooled(traces.keys(Measure.BURSTS)),
        aeeg_uv=traces.pooled(traces.keys(Measure.AEEG)),
        range_uv=traces.pooled(traces.keys(Measure.RANGE)),
        symmetry=symmetry.minutes,
    )
    all_hours = [_hour(span, evidence, quality.usable) for span in hours(timeline.duration_s)]
    graded = [hour for hour in all_hours if hour.verdict.grade is not None]
    grade = prevailing((hour.verdict.grade, hour.duration_s) for hour in graded)
    of_that_grade = [hour for hour in graded if hour.verdict.grade == grade]
    epochs = _epoch_backgrounds(evidence, timeline.duration_s)
    return ByRule(
        grade=grade,
        background=prevailing((hour.verdict.background, hour.duration_s) for hour in of_that_grade),
        hours=all_hours,
        events=timeline.class_events(epochs, BACKGROUNDS),
        trends={"background": timeline.class_names(epochs, BACKGROUNDS)},
        notes=_notes(all_hours, float(quality.usable.values.sum())),
    )

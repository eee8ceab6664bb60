"""The engine's events in a stretch of time, from the frames of that stretch alone."""

import math

import numpy as np

from ..findings.quality import FAULT_WORDS
from ..kernels.stages.faults import Fault
from ..marks.correction import SEIZURE
from ..marks.mark import BAD
from ..marks.table import rounded_span
from ..models.leaders import UNTRAINED, marking_keys
from ..models.measures import Measure
from ..pipeline.trace import Trace
from ..recordings.spans import Span
from .case import Case
from .shown import Found

REACHES_S = (60, 900, 6 * 3600)  # beyond the stretch, tried in turn to see its events whole. A longer one is cut
SEARCHED_S = 3 * 3600  # at once, for the next event
# A rhythm may be a seizure, so it has no kind. The other faults are an electrode's, or its lead's.
KIND_FAULTS = {"movement": [Fault.MOVEMENT], "muscle": [Fault.MUSCLE], "": [Fault.RHYTHMIC, Fault.HIGH_AMPLITUDE]}
KIND_FAULTS["electrode"] = [each for each in Fault if each and not any(each in own for own in KIND_FAULTS.values())]
REMOVED_KINDS = {Measure.REMOVED_RHYTHM: "machine", Measure.REMOVED_HEARTBEAT: "heart"}


def _marked(case: Case, event: str, read: Span) -> list[Found]:
    """Bursts or low-amplitude periods. What is on several channels at once is one event."""
    role = next(role for role in UNTRAINED if role.event == event)
    traces = [case.traces.during(key, read) for key in marking_keys(case.traces.outputs, case.cards, role)]
    period_s = traces[0].period_s
    on_any = Trace(np.fmax.reduce([trace.values for trace in traces]), period_s)
    runs_s = (math.floor(read.start_s / period_s) + on_any.runs()) * period_s
    return [Found(Span(*run_s)) for run_s in runs_s.tolist()]


def _unusable(case: Case, read: Span) -> list[Found]:
    found = []
    for label, key in zip(case.montage.labels, case.traces.keys(Measure.QUALITY), strict=True):
        faults = np.nan_to_num(case.traces.during(key, read).values).astype(np.intp)
        for kind, own in KIND_FAULTS.items():
            for first, end in Trace(np.isin(faults, own), 1).runs().tolist():
                chief = Fault(int(np.bincount(faults[first:end]).argmax()))
                span = Span(read.start_s + first, read.start_s + end)
                found.append(Found(span, label, FAULT_WORDS.get(chief, ""), kind=kind))
    return found


def removed_in(case: Case, page: Span) -> list[Found]:
    """Where cleaning has taken off what the reader calls a machine or the heart."""
    read, found = Span(math.floor(page.start_s), min(case.situation.duration_s, math.ceil(page.stop_s))), []
    for measure, kind in REMOVED_KINDS.items() if read.duration_s > 0 else ():
        for label, key in zip(case.montage.labels, case.traces.keys(measure), strict=False):  # a download has none
            sizes_uv = np.atleast_2d(case.traces.during(key, read).values.T)[0]
            runs_s = read.start_s + Trace(sizes_uv > 0, 1).runs()
            found += [Found(Span(*run_s), label, kind=kind) for run_s in runs_s.tolist()]
    return found


def _whole(case: Case, event: str, span: Span, duration_s: float) -> list[Found]:
    for reach_s in REACHES_S:
        read = Span(max(0, math.floor(span.start_s) - reach_s), min(duration_s, math.ceil(span.stop_s) + reach_s))
        near = _unusable(case, read) if event == BAD else _marked(case, event, read)
        inside = [each for each in near if each.span.overlaps(span)]
        is_cut_before = read.start_s > 0 and any(each.span.start_s <= read.start_s for each in inside)
        is_cut_after = read.stop_s < duration_s and any(each.span.stop_s >= read.stop_s for each in inside)
        if not (is_cut_before or is_cut_after):
            break
    return inside


def found_in(case: Case, event: str, span: Span) -> list[Found]:
    """In order. The engine's bad stretches are its unusable time, parted by kind."""
    situation = case.situation
    duration_s = situation.duration_s
    near = situation.seizures if event == SEIZURE else _whole(case, event, span, duration_s)
    inside = [each for each in near if each.span.overlaps(span) and each.span.start_s < duration_s]
    return sorted(
        each._replace(span=rounded_span(each.span.start_s, min(each.span.stop_s, duration_s))) for each in inside
    )


def neighbour(case: Case, event: str, from_s: float, channel: str, forward: bool) -> Found | None:
    """The first after the one that starts at that time on that channel, or the last before it."""
    here = (from_s, channel)
    near_s = from_s
    while 0 <= near_s <= case.situation.duration_s or near_s == from_s:
        far_s = near_s + (SEARCHED_S if forward else -SEARCHED_S)
        searched = Span(min(near_s, far_s), max(near_s, far_s) + 1)
        starting = {
            (each.span.start_s, each.channel): each
            for each in found_in(case, event, searched)
            if each.span.start_s >= searched.start_s
        }
        if beyond := [place for place in starting if (place > here if forward else place < here)]:
            return starting[min(beyond) if forward else max(beyond)]
        near_s = far_s
    return None

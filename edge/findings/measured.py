"""Findings of the measures that need no training."""

import math
from functools import partial
from typing import Any

import numpy as np

from ..kernels.stages.faults import Fault
from ..pipeline.traces import Trace, Traces, row_percentile
from .rule import BACKGROUNDS, EPOCH_S, Evidence, judge
from .sheet import TREND_STEP_S, Sheet, hours, rounded

LEAST_MARGIN_S = 15
FIRM_GRADE_S = 20 * 60


def add_quality(sheet: Sheet, traces: Traces) -> Trace:
    """Returns 1 for each second in which a channel is usable, else 0."""
    whole_s, usable_s, shares = math.floor(sheet.duration_s), 0, np.zeros(sheet.steps)
    sheet.summary["usable_percent"], sheet.summary["quality"] = None, {}
    for channel, label in enumerate(sheet.channels):
        faults = traces.get("quality", channel).values[:whole_s]
        usable = Trace((faults == 0).astype(np.float32), 1)
        sheet.add_events("unusable", label, usable.runs(0), 1)
        seconds = {f"{fault.name.lower()}_s": int(np.count_nonzero(faults == fault)) for fault in Fault}
        sheet.summary["quality"][label] = seconds
        usable_s += seconds["usable_s"]
        shares += usable.binned(TREND_STEP_S, sheet.steps)
    if whole_s:
        sheet.summary["usable_percent"] = rounded(100 * usable_s / whole_s / len(sheet.channels))
    else:
        sheet.notes.append("usable_percent: the recording is shorter than a second.")
    sheet.trends["usable_percent"] = 100 * shares / len(sheet.channels)
    return Trace((traces.pooled("quality", np.fmin).values[:whole_s] == 0).astype(np.float32), 1)


def add_margins(sheet: Sheet, traces: Traces, output: str, key: str, percents: tuple[int, int]) -> None:
    sheet.summary[key] = {}
    for channel, label in enumerate(sheet.channels):
        trace = traces.get(output, channel)
        known = trace.known
        enough = len(known) * trace.period_s >= LEAST_MARGIN_S
        margins = np.percentile(known, percents, overwrite_input=True) if enough else [None, None]
        sheet.summary[key][label] = {"lower_uv": rounded(margins[0]), "upper_uv": rounded(margins[1])}
        if not enough:
            sheet.notes.append(f"{key}: fewer than {LEAST_MARGIN_S} s of {label} are usable.")
        for side, percent in zip(("lower", "upper"), percents, strict=True):
            reduce = partial(row_percentile, percent=percent)
            sheet.trends[f"{key}_{side}_uv_{label}"] = trace.binned(TREND_STEP_S, sheet.steps, reduce)


def add_segments(sheet: Sheet, traces: Traces) -> None:
    sheet.summary["glr"] = {}
    for channel, label in enumerate(sheet.channels):
        minutes = Trace(traces.get("log_amplitude", channel).values[: int(sheet.duration_s // 60)], 60)
        usable_s = sheet.summary["quality"][label]["usable_s"]
        boundaries = 8 * float(np.nansum(traces.get("boundaries", channel).values))
        mean, sd = np.median(minutes.known, axis=0) if len(minutes.known) else (None, None)
        sheet.summary["glr"][label] = {
            "boundaries_per_minute": rounded(60 * boundaries / usable_s) if usable_s >= LEAST_MARGIN_S else None,
            "log_amplitude_mean": rounded(mean, 3),
            "log_amplitude_sd": rounded(sd, 3),
        }
        if mean is None:
            sheet.notes.append(f"glr: the log-amplitude statistics of {label} need 10 minutes, half of them usable.")
        mean_trend, sd_trend = minutes.held(TREND_STEP_S, sheet.steps).T
        sheet.trends |= {f"log_amplitude_mean_{label}": mean_trend, f"log_amplitude_sd_{label}": sd_trend}


def add_symmetry(sheet: Sheet, traces: Traces) -> Trace:
    symmetry = traces.get("symmetry") if traces.count("symmetry") else Trace(np.empty(0), 60)
    sheet.summary["symmetry"] = rounded(symmetry.known.mean(), 3) if len(symmetry.known) else None
    sheet.trends["symmetry"] = symmetry.held(TREND_STEP_S, sheet.steps)
    if sheet.summary["symmetry"] is None:
        sheet.notes.append("symmetry: it needs a left and a right channel, both usable for over 20 s.")
    return symmetry


def add_rule(sheet: Sheet, traces: Traces, usable: Trace, symmetry: Trace) -> None:
    evidence = Evidence(traces.pooled("bursts"), traces.pooled("aeeg"), traces.pooled("range"), symmetry)
    sheet.summary["hours"] = []
    backgrounds = []
    for start_s, stop_s in hours(sheet.duration_s):
        verdict, seconds = judge(evidence.between(start_s, stop_s), stop_s - start_s), usable.between(start_s, stop_s)
        sheet.summary["hours"].append(
            {
                "start_s": start_s,
                "duration_s": rounded(stop_s - start_s, 3),
                "usable_percent": rounded(100 * seconds.values.mean()) if len(seconds.values) else None,
                "background": verdict.background,
                "grade": verdict.grade,
                "grade_by_rule": verdict.grade,
                "reason": verdict.reason or None,
            }
        )
        for onset_s in np.arange(start_s, stop_s, EPOCH_S):
            end_s = min(onset_s + EPOCH_S, stop_s)
            name = judge(evidence.between(onset_s, end_s), end_s - onset_s).background
            backgrounds.append(BACKGROUNDS.index(name) if name else np.nan)
    sheet.add_classes("background", BACKGROUNDS, Trace(np.array(backgrounds, float), EPOCH_S))
    graded = [hour for hour in sheet.summary["hours"] if hour["grade"]]
    grade = prevailing(graded, "grade")
    background = prevailing([hour for hour in graded if hour["grade"] == grade], "background")
    sheet.summary |= {"background": background, "grade": grade, "grade_by_rule": grade}
    if not graded:
        sheet.notes.append(f"background and grade: {sheet.summary['hours'][0]['reason']}.")
    elif (usable_s := float(usable.values.sum())) < FIRM_GRADE_S:
        sheet.notes.append(f"grade: it rests on little: {usable_s / 60:.1f} usable minutes, where an hour is usual.")
    if len({hour["grade"] for hour in graded}) > 1:
        sheet.notes.append("grade: it changes over the recording. This is the one that lasts longest; see hours.")


def prevailing(graded_hours: list[dict[str, Any]], key: str) -> Any:
    """The value that lasts longest; of equals, the later."""
    lasting_s: dict[object, float] = {}
    for hour in reversed(graded_hours):
        lasting_s[hour[key]] = lasting_s.get(hour[key], 0) + hour["duration_s"]
    return max(lasting_s, key=lasting_s.__getitem__, default=None)

"""The report's plots: trends on one time axis, aEEG strips, and raw EEG around events."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from ..findings.sheet import TREND_STEP_S, Series, Sheet
from ..kernels.graph import Array
from ..kernels.program import compile_program
from ..kernels.run import Run
from ..models.steps import step
from ..pipeline.pipeline import Derivation, inputs_of
from ..pipeline.traces import Trace
from ..recordings.montage import Montage
from ..recordings.recording import Recording
from .drawing import WIDTH, aeeg_height, bars, clock, line, thinned, time_ticks

AEEG_TICKS = [(0, "0"), (25, "5"), (50, "10"), (69.9, "25"), (100, "100")]
STRIP_S, CM_PER_HOUR = 9000, 6
MOST_SHOWN_CHANNELS = 4
LEAD_IN_S = 4  # for the filters to settle


@dataclass(frozen=True)
class Panel:
    title: str
    fill: str = ""
    stroke: str = ""
    marks: str = ""
    ticks: Sequence[tuple[float, str]] = ()
    bands: Sequence[tuple[float, float, str]] = ()  # start and width in percent, and a name
    colour: str = "blue"

    @property
    def names(self) -> list[str]:
        return list(dict.fromkeys(name for *_, name in self.bands))


@dataclass(frozen=True)
class Figure:
    title: str
    panels: Sequence[Panel]
    times: Sequence[tuple[float, str]]
    width_cm: float = 0


def _aeeg(sheet: Sheet, label: str, start_s: float, duration_s: float, most: int = 720) -> Panel:
    steps = slice(int(start_s // TREND_STEP_S), math.ceil((start_s + duration_s) / TREND_STEP_S))
    low, each = thinned(sheet.trends[f"aeeg_lower_uv_{label}"][steps], np.nanmin, most)
    high, _ = thinned(sheet.trends[f"aeeg_upper_uv_{label}"][steps], np.nanmax, most)
    path = bars(aeeg_height(low), aeeg_height(high), WIDTH * each * TREND_STEP_S / duration_s)
    return Panel(f"aEEG {label} (µV)", path, ticks=AEEG_TICKS)


def _level(sheet: Sheet, title: str, values: Array, top: float, colour: str) -> Panel:
    heights, each = thinned(values / top, np.nanmean if colour == "grey" else np.nanmax)
    path = bars(0 * heights, heights, WIDTH * each * TREND_STEP_S / sheet.duration_s)
    return Panel(title, path, ticks=[(0, "0"), (50, f"{top / 2:g}"), (100, f"{top:g}")], colour=colour)


def _classes(sheet: Sheet, title: str, names: Array) -> Panel:
    percent = 100 * TREND_STEP_S / sheet.duration_s
    runs = [(a, b, str(name)) for name in set(names) - {""} for a, b in Trace(names == name, 1).runs().tolist()]
    return Panel(title, bands=[(a * percent, min(100, b * percent) - a * percent, name) for a, b, name in sorted(runs)])


def overview(sheet: Sheet) -> Figure:
    trends = sheet.trends
    panels = [_aeeg(sheet, label, 0, sheet.duration_s) for label in sheet.channels[:MOST_SHOWN_CHANNELS]]
    panels.append(_level(sheet, "Inter-burst interval (s, up to 60)", trends["ibi_s"], 60, "amber"))
    if "continuity_score" in trends:
        panels.append(_level(sheet, "Continuity score", trends["continuity_score"], 1, "green"))
    named = {"background": "Background by rule", "continuity": "Continuity", "state": "State", "grade": "HIE grade"}
    panels += [_classes(sheet, title, trends[column]) for column, title in named.items() if column in trends]
    if "seizure_probability" in trends:
        panels.append(_level(sheet, "Seizure probability", trends["seizure_probability"], 1, "red"))
    panels.append(_level(sheet, "Unusable time (%)", 100 - trends["usable_percent"], 100, "grey"))
    return Figure("The whole recording", panels, time_ticks(0, sheet.duration_s))


def strips(sheet: Sheet) -> Iterator[Figure]:
    """The aEEG at its usual speed, for the first three days."""
    for start_s in range(0, min(math.ceil(sheet.duration_s), 72 * 3600), STRIP_S):
        panels = [_aeeg(sheet, label, start_s, STRIP_S, 450) for label in sheet.channels[:2]]
        yield Figure("", panels, time_ticks(start_s, STRIP_S), CM_PER_HOUR * STRIP_S / 3600)


def _of_type(sheet: Sheet, trial_type: str) -> list[Series]:
    return [each for each in sheet.series if each.trial_type == trial_type and len(each.onsets_s)]


def _moments(sheet: Sheet) -> Iterator[tuple[str, str, float, int]]:
    """Title, the type of event to draw, the middle, and the seconds to show."""
    for seizures in _of_type(sheet, "seizure"):
        for k in sorted(np.argsort(-seizures.durations_s)[:4]):
            title = f"Seizure of {seizures.durations_s[k]:.0f} s from {clock(seizures.onsets_s[k])}: its middle"
            yield title, "seizure", seizures.onsets_s[k] + seizures.durations_s[k] / 2, 20
    intervals_s = np.nan_to_num(sheet.trends["ibi_s"])
    if intervals_s.max() >= 3:
        start_s = TREND_STEP_S * (int(intervals_s.argmax()) + 0.5)
        yield "The longest inter-burst interval", "burst", start_s + min(intervals_s.max() / 2, 22), 60
    for bursts in _of_type(sheet, "burst")[:1]:
        k = np.argsort(bursts.durations_s)[len(bursts.durations_s) // 2]
        yield "A burst of usual length", "burst", bursts.onsets_s[k] + bursts.durations_s[k] / 2, 20
    for unusable in _of_type(sheet, "unusable")[:1]:
        yield (
            "The start of the longest unusable stretch",
            "unusable",
            unusable.onsets_s[unusable.durations_s.argmax()],
            20,
        )
    if not _of_type(sheet, "burst") and intervals_s.max() < 3:
        yield "The middle of the recording", "burst", sheet.duration_s / 2, 20


def _marks(sheet: Sheet, trial_type: str, label: str, start_s: float, duration_s: float) -> str:
    boxes = []
    for each in _of_type(sheet, trial_type):
        if each.channel == label or each.channel not in sheet.channels:
            spans = np.clip(
                (np.array([each.onsets_s, each.onsets_s + each.durations_s]).T - start_s) / duration_s, 0, 1
            )
            boxes += [
                f"M{WIDTH * a:.1f} 0H{WIDTH * b:.1f}V100H{WIDTH * a:.1f}z" for a, b in spans[spans[:, 1] > spans[:, 0]]
            ]
    return "".join(boxes)


def excerpts(sheet: Sheet, recording: Recording, montage: Montage) -> Iterator[Figure]:
    inputs = inputs_of(montage)
    program = compile_program(
        inputs.streams, inputs.outputs([step("shown", "band", "slow", rate_hz=64, low_hz=0.5)], ["shown"])
    )
    for title, trial_type, middle_s, wanted_s in _moments(sheet):
        duration_s = min(wanted_s, math.ceil(sheet.duration_s))
        start_s = int(max(0, min(middle_s - duration_s / 2, math.ceil(sheet.duration_s) - duration_s)))
        first_s, derivation = max(0, start_s - LEAD_IN_S), Derivation(montage)
        parts = derivation.push(recording.read(montage.indices, Fraction(first_s), Fraction(start_s + duration_s + 1)))
        channels = [np.append(part, rest) for part, rest in zip(parts, derivation.finish(), strict=True)]
        shown = [
            Trace(x[:, 0], 1 / 64).held(1 / 64, 64 * (start_s + duration_s - first_s))
            for x in Run(program).whole(channels).values()
        ]
        shown = [x[64 * (start_s - first_s) :] for x in shown[:MOST_SHOWN_CHANNELS]]
        peak_uv = np.percentile(np.abs(np.nan_to_num(shown)), 99.8)
        top_uv = next((top for top in (25, 50, 100, 200, 400) if peak_uv <= top), 800)
        ticks = [(0.0, f"−{top_uv}"), (50.0, "0"), (100.0, str(top_uv))]
        panels = [
            Panel(
                f"{label} (µV); shaded: {trial_type}",
                stroke=line(0.5 + x / (2 * top_uv)),
                marks=_marks(sheet, trial_type, label, start_s, duration_s),
                ticks=ticks,
                colour={"seizure": "red", "burst": "amber"}.get(trial_type, "grey"),
            )
            for label, x in zip(sheet.channels, shown, strict=False)
        ]
        yield Figure(title, panels, time_ticks(start_s, duration_s))

"""The report's plots of trends: all on one time axis, and the aEEG in strips."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..findings.findings import Findings
from ..findings.roles.seizures import SeizureFinding
from ..findings.timeline import BIN_S
from ..kernels.graph import Array
from ..models.conclusions import HOUR_S
from ..pipeline.trace import Trace
from .drawing import WIDTH, aeeg_height, bars, thinned, time_ticks
from .figure import MOST_SHOWN_CHANNELS, Band, Figure, Panel

AEEG_TICKS = [(0, "0"), (25, "5"), (50, "10"), (69.9, "25"), (100, "100")]
OVERVIEW_BARS = 720
CM_PER_HOUR = 6
STRIP_S = 9000  # 15 cm, which fits a printed page
STRIP_BARS = 450
STRIP_CHANNELS = 2
LEAST_FOR_STRIPS_S = 20 * 60
MOST_IN_STRIPS_S = 72 * HOUR_S
CLASS_TRENDS = {"background": "Background by rule", "continuity": "Continuity", "state": "State", "grade": "HIE grade"}


def _aeeg(findings: Findings, label: str, start_s: float, duration_s: float, most_bars: int) -> Panel:
    bins = slice(int(start_s // BIN_S), math.ceil((start_s + duration_s) / BIN_S))
    lower_uv, bins_per_bar = thinned(findings.trends[f"aeeg_lower_uv_{label}"][bins], np.nanmin, most_bars)
    upper_uv, _ = thinned(findings.trends[f"aeeg_upper_uv_{label}"][bins], np.nanmax, most_bars)
    path = bars(aeeg_height(lower_uv), aeeg_height(upper_uv), WIDTH * bins_per_bar * BIN_S / duration_s)
    return Panel(f"aEEG {label} (µV)", fill=path, ticks=AEEG_TICKS)


def _classes(title: str, names: Array, duration_s: float) -> Panel:
    percent_per_bin = 100 * BIN_S / duration_s
    bands = []
    for name in set(names) - {""}:
        for first, end in Trace(names == name, BIN_S).runs().tolist():
            start_percent = first * percent_per_bin
            bands.append(Band(start_percent, min(100, end * percent_per_bin) - start_percent, str(name)))
    return Panel(title, bands=sorted(bands))


def overview(findings: Findings) -> Figure:
    trends = findings.trends
    duration_s = findings.timeline.duration_s

    def level(title: str, values: Array, top: float, colour: str, reduce: Callable[..., Array] = np.nanmax) -> Panel:
        heights, bins_per_bar = thinned(values / top, reduce, OVERVIEW_BARS)
        path = bars(0 * heights, heights, WIDTH * bins_per_bar * BIN_S / duration_s)
        return Panel(title, fill=path, ticks=[(0, "0"), (50, f"{top / 2:g}"), (100, f"{top:g}")], colour=colour)

    channels = findings.timeline.channels[:MOST_SHOWN_CHANNELS]
    panels = [_aeeg(findings, label, 0, duration_s, OVERVIEW_BARS) for label in channels]
    panels.append(level("Inter-burst interval (s, up to 60)", trends["ibi_s"], 60, "amber"))
    if "continuity_score" in trends:
        panels.append(level("Continuity score", trends["continuity_score"], 1, "green"))
    panels += [_classes(title, trends[name], duration_s) for name, title in CLASS_TRENDS.items() if name in trends]
    backgrounds = {label: trends[f"background_{label}"] for label in channels}
    if any(np.any(names != trends["background"]) for names in backgrounds.values()):
        panels += [_classes(f"Background of {label}", names, duration_s) for label, names in backgrounds.items()]
    if detector := findings.leading(SeizureFinding):
        probabilities = trends["seizure_probability"]
        panel = level(
            "Seizure probability, with its threshold; grey from the top: not assessed", probabilities, 1, "red"
        )
        unassessed = trends["seizure_unassessed_percent"] / 100
        shares, bins_per_bar = thinned(unassessed, np.nanmean, OVERVIEW_BARS)
        unknown = bars(
            1 - np.where(shares > 0, shares, np.nan), 1 + 0 * shares, WIDTH * bins_per_bar * BIN_S / duration_s
        )
        threshold = detector.seizures.threshold
        ticks = [(0.0, "0"), (100 * threshold, f"{threshold:.2f}")]
        panels.append(replace(panel, unknown=unknown, ticks=ticks))
    panels.append(level("Unusable time (%)", 100 - trends["usable_percent"], 100, "grey", np.nanmean))
    return Figure("The whole recording", panels, time_ticks(0, duration_s))


def aeeg_strips(findings: Findings) -> list[Figure]:
    """The aEEG at the speed that cot-side monitors draw it."""
    timeline = findings.timeline
    if timeline.duration_s < LEAST_FOR_STRIPS_S:
        return []
    strips = []
    for start_s in range(0, min(math.ceil(timeline.duration_s), MOST_IN_STRIPS_S), STRIP_S):
        panels = [_aeeg(findings, label, start_s, STRIP_S, STRIP_BARS) for label in timeline.channels[:STRIP_CHANNELS]]
        strips.append(Figure("", panels, time_ticks(start_s, STRIP_S), CM_PER_HOUR * STRIP_S / HOUR_S))
    return strips

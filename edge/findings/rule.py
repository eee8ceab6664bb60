"""The background and the HIE grade of one stretch of time, by rule. docs/methods.md has it as two tables."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..models import roles
from ..pipeline.trace import Trace
from .margins import AEEG, RANGE_EEG
from .quality import too_little
from .symmetry import CLEAR_ASYMMETRY
from .timeline import Span

BACKGROUNDS = roles.CONTINUITY.classes
CONTINUOUS, DISCONTINUOUS, BURST_SUPPRESSION, LOW_VOLTAGE, FLAT = BACKGROUNDS

EPOCH_S = 600
LEAST_USABLE_S = 120
# Limits of the range EEG, and so peak to peak.
QUIET_UV = 25  # the NLEO detector alone also finds intervals in healthy slow activity
LOW_VOLTAGE_UV = 30
SUPPRESSED_UV = 15
FLAT_UV = 10
# Limits of the aEEG's margins.
NORMAL_LOWER_MARGIN_UV = 5
NORMAL_UPPER_MARGIN_UV = 10

LONG_INTERVAL_S = 10
VERY_LONG_INTERVAL_S = 60
FEW_BURSTS_PER_MINUTE = 0.5


@dataclass(frozen=True)
class Verdict:
    background: str | None = None
    grade: int | None = None
    reason: str | None = None  # why there is none


@dataclass(frozen=True)
class Evidence:
    """Each trace is the greatest over the usable channels."""

    bursts: Trace
    aeeg_uv: Trace
    range_uv: Trace
    symmetry: Trace

    def during(self, span: Span) -> Evidence:
        traces = (self.bursts, self.aeeg_uv, self.range_uv, self.symmetry)
        return Evidence(*(trace.between(*span) for trace in traces))


@dataclass(frozen=True)
class _Figures:
    """All that the rule looks at."""

    bursts_per_minute: float
    quiet_share: float
    interval_s: float
    aeeg_lower_uv: float
    aeeg_upper_uv: float
    range_median_uv: float
    range_upper_uv: float
    is_asymmetric: bool


def _quiet(evidence: Evidence) -> Trace:
    """True where there is no burst and the range EEG is low."""
    bursts, range_uv = evidence.bursts, evidence.range_uv
    is_low = np.repeat(range_uv.values < QUIET_UV, round(range_uv.period_s / bursts.period_s))
    frames = min(len(is_low), len(bursts.values))
    return Trace(is_low[:frames] & (bursts.values[:frames] == 0), bursts.period_s)


def _usual_longest_s(quiet: Trace) -> float:
    """The longest interval of each ten minutes, in the median, so that no single one sets a grade."""
    onsets_s, ends_s = quiet.runs().T * quiet.period_s
    duration_s = len(quiet.values) * quiet.period_s
    edges_s = np.linspace(0, duration_s, max(1, round(duration_s / EPOCH_S)) + 1)
    # The intervals that reach into each epoch.
    firsts = np.searchsorted(ends_s, edges_s[:-1], "right")
    ends = np.searchsorted(onsets_s, edges_s[1:])
    lengths_s = ends_s - onsets_s
    return float(np.median([lengths_s[first:end].max(initial=0) for first, end in zip(firsts, ends, strict=True)]))


def _figures(evidence: Evidence, usable_s: float) -> _Figures:
    quiet = _quiet(evidence)
    aeeg_lower_uv, aeeg_upper_uv = np.percentile(evidence.aeeg_uv.known, AEEG.percentiles)
    range_median_uv, range_upper_uv = np.percentile(evidence.range_uv.known, [50, RANGE_EEG.upper_percentile])
    asymmetries = evidence.symmetry.known
    return _Figures(
        bursts_per_minute=60 * len(evidence.bursts.runs()) / usable_s,
        quiet_share=quiet.values.sum() * quiet.period_s / usable_s,
        interval_s=_usual_longest_s(quiet),
        aeeg_lower_uv=aeeg_lower_uv,
        aeeg_upper_uv=aeeg_upper_uv,
        range_median_uv=range_median_uv,
        range_upper_uv=range_upper_uv,
        is_asymmetric=len(asymmetries) > 0 and np.median(asymmetries) > CLEAR_ASYMMETRY,
    )


def _background(figures: _Figures) -> str:
    if figures.bursts_per_minute < FEW_BURSTS_PER_MINUTE and figures.range_upper_uv < LOW_VOLTAGE_UV:
        return FLAT if figures.range_upper_uv < FLAT_UV else LOW_VOLTAGE
    is_normal_aeeg = figures.aeeg_lower_uv > NORMAL_LOWER_MARGIN_UV and figures.aeeg_upper_uv > NORMAL_UPPER_MARGIN_UV
    if figures.quiet_share < (0.2 if is_normal_aeeg else 0.1):
        return CONTINUOUS
    is_mostly_suppressed = figures.quiet_share > 0.5 and figures.aeeg_lower_uv < NORMAL_LOWER_MARGIN_UV
    if is_mostly_suppressed and figures.interval_s > LONG_INTERVAL_S:
        return BURST_SUPPRESSION
    return DISCONTINUOUS


def _grade(figures: _Figures, background: str) -> int:
    if background == FLAT:
        return 4
    if background == LOW_VOLTAGE:
        return 3
    if figures.interval_s >= VERY_LONG_INTERVAL_S and figures.range_median_uv < SUPPRESSED_UV:
        return 4
    if figures.interval_s > LONG_INTERVAL_S or figures.range_upper_uv < LOW_VOLTAGE_UV:
        return 3
    if background == DISCONTINUOUS or figures.is_asymmetric:
        return 2
    return 1


def judge(evidence: Evidence, duration_s: float) -> Verdict:
    usable_s = np.count_nonzero(~np.isnan(evidence.bursts.values)) * evidence.bursts.period_s
    if reason := too_little(usable_s, duration_s, LEAST_USABLE_S):
        return Verdict(reason=reason)
    if not len(evidence.range_uv.known):
        return Verdict(reason="no 2 s in a row are usable")
    figures = _figures(evidence, usable_s)
    background = _background(figures)
    return Verdict(background, _grade(figures, background))

"""The background and the HIE grade by rule, from measured amplitude and intervals."""

from dataclasses import dataclass

import numpy as np

from ..pipeline.traces import Trace

BACKGROUNDS = ("continuous", "discontinuous", "burst-suppression", "low-voltage", "flat")
LEAST_USABLE_S = 120
QUIET_UV = 25  # peak to peak; the NLEO detector alone also finds intervals in healthy slow activity
EPOCH_S = 600


@dataclass(frozen=True)
class Verdict:
    background: str | None = None
    grade: int | None = None
    reason: str = ""  # why there is none


@dataclass(frozen=True)
class Evidence:
    """Each is the greatest over the usable channels."""

    bursts: Trace
    aeeg_uv: Trace
    range_uv: Trace
    symmetry: Trace

    def between(self, start_s: float, stop_s: float) -> "Evidence":
        traces = (self.bursts, self.aeeg_uv, self.range_uv, self.symmetry)
        return Evidence(*(trace.between(start_s, stop_s) for trace in traces))


def too_little(usable_s: float, duration_s: float, least_s: float = LEAST_USABLE_S) -> str:
    if 2 * usable_s < duration_s:
        return f"only {100 * usable_s / duration_s:.0f} % of the time is usable"
    return f"it needs {least_s:g} s of usable EEG and has {usable_s:.0f} s" if usable_s < least_s else ""


def _usual_longest_s(quiet: Trace) -> float:
    """The longest interval of each ten minutes, in the median, so that no single one sets a grade."""
    runs = quiet.runs() * quiet.period_s
    epochs = max(1, round(len(quiet.values) * quiet.period_s / EPOCH_S))
    edges_s = np.linspace(0, len(quiet.values) * quiet.period_s, epochs + 1)
    firsts, ends = np.searchsorted(runs[:, 1], edges_s[:-1], "right"), np.searchsorted(runs[:, 0], edges_s[1:])
    lengths_s = np.diff(runs)[:, 0]
    return float(np.median([lengths_s[first:end].max(initial=0) for first, end in zip(firsts, ends, strict=True)]))


def judge(evidence: Evidence, duration_s: float) -> Verdict:
    bursts, ranges_uv = evidence.bursts, evidence.range_uv.known
    usable_s = np.count_nonzero(~np.isnan(bursts.values)) * bursts.period_s
    if reason := too_little(usable_s, duration_s) or ("" if len(ranges_uv) else "no 2 s in a row are usable"):
        return Verdict(reason=reason)
    lower_uv, upper_uv = np.percentile(evidence.aeeg_uv.known, [10, 90])
    middle_uv, top_uv = np.percentile(ranges_uv, [50, 95])
    is_low = np.repeat(evidence.range_uv.values < QUIET_UV, round(evidence.range_uv.period_s / bursts.period_s))
    frames = min(len(is_low), len(bursts.values))
    quiet = Trace(is_low[:frames] & (bursts.values[:frames] == 0), bursts.period_s)
    quiet_share, interval_s = quiet.values.sum() * quiet.period_s / usable_s, _usual_longest_s(quiet)
    if 60 * len(bursts.runs()) / usable_s < 0.5 and top_uv < 30:  # with no bursts, amplitude decides
        return Verdict("flat", 4) if top_uv < 10 else Verdict("low-voltage", 3)
    if quiet_share < 0.1 or (lower_uv > 5 and upper_uv > 10 and quiet_share < 0.2):
        background = "continuous"
    else:
        background = "burst-suppression" if interval_s > 10 and quiet_share > 0.5 and lower_uv < 5 else "discontinuous"
    if interval_s > 10 or top_uv < 30:
        return Verdict(background, 4 if interval_s >= 60 and middle_uv < 15 else 3)
    asymmetric = len(evidence.symmetry.known) > 0 and np.median(evidence.symmetry.known) > 0.5
    return Verdict(background, 2 if background == "discontinuous" or asymmetric else 1)

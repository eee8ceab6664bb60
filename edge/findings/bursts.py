"""Statistics of bursts, of the intervals between them, and of low-amplitude periods."""

from typing import Any

import numpy as np

from ..kernels.graph import Array
from ..pipeline.traces import Trace, Traces
from .sheet import TREND_STEP_S, Sheet, rounded

LEAST_S = 10
BURST_KEYS = ("per_minute", "percent", "mean_burst_s", "mean_ibi_s", "max_ibi_s")


def _lengths_s(trace: Trace, value: int) -> tuple[Array, Array]:
    """Of all runs, and of those whose two ends were seen. The others are only lower bounds."""
    runs, x = trace.runs(value), trace.values
    inner = runs[(runs[:, 0] > 0) & (runs[:, 1] < len(x))]
    whole = inner[~np.isnan(x[inner[:, 0] - 1] + x[inner[:, 1]])]
    return np.diff(runs)[:, 0] * trace.period_s, np.diff(whole)[:, 0] * trace.period_s


def _mean(values: Array) -> float | None:
    return rounded(values.mean()) if len(values) else None


def burst_statistics(bursts: Trace) -> dict[str, float | None]:
    (all_bursts_s, whole_bursts_s), (all_gaps_s, whole_gaps_s) = _lengths_s(bursts, 1), _lengths_s(bursts, 0)
    known_s = all_bursts_s.sum() + all_gaps_s.sum()
    if known_s < LEAST_S:
        return dict.fromkeys(BURST_KEYS)
    return {
        "per_minute": rounded(60 * len(all_bursts_s) / known_s),
        "percent": rounded(100 * all_bursts_s.sum() / known_s),
        "mean_burst_s": _mean(whole_bursts_s),
        "mean_ibi_s": _mean(whole_gaps_s),
        "max_ibi_s": rounded(all_gaps_s.max(initial=0)),
    }


def suppression_statistics(bursts: Trace) -> dict[str, Any]:
    statistics, lengths_s = burst_statistics(bursts), _lengths_s(bursts, 0)[0]
    percent = statistics["percent"]
    return {
        "ratio_percent": None if percent is None else rounded(100 - percent),
        "mean_s": statistics["mean_ibi_s"],
        "longest_s": statistics["max_ibi_s"],
        "over_30_s": None if percent is None else int(np.sum(lengths_s > 30)),
    }


def _longest_interval_s(bursts: Trace, steps: int) -> Array:
    """For each trend step, the longest interval that reaches into it."""
    longest_s = bursts.binned(TREND_STEP_S, steps) * 0
    runs = bursts.runs(0) * bursts.period_s
    first, end = (runs[:, 0] // TREND_STEP_S).astype(int), np.minimum(steps, -(-runs[:, 1] // TREND_STEP_S)).astype(int)
    counts = np.maximum(0, end - first)
    touched = np.repeat(first - (np.cumsum(counts) - counts), counts) + np.arange(counts.sum())
    np.fmax.at(longest_s, touched, np.repeat(np.diff(runs)[:, 0], counts))
    return longest_s


def add_bursts(sheet: Sheet, traces: Traces, name: str) -> None:
    """A burst on any usable channel is a burst; an interval is quiet on all."""
    by_channel = {}
    for channel in range(count := traces.count(name)):
        own, label = traces.get(name, channel), sheet.channel_name(channel, count)
        sheet.add_events("burst", label, own.runs(), own.period_s)
        by_channel[label] = burst_statistics(own)
        del own
    bursts = traces.pooled(name)
    sheet.summary["bursts"] = statistics = burst_statistics(bursts)
    sheet.summary["bursts_by_channel"] = by_channel
    if statistics["percent"] is None:
        sheet.notes.append(f"bursts: fewer than {LEAST_S} s are usable.")
    elif unknown := [key for key, value in statistics.items() if value is None]:
        sheet.notes.append(f"bursts: {' and '.join(unknown)}: none was seen from its start to its end.")
    sheet.trends["burst_percent"] = 100 * bursts.binned(TREND_STEP_S, sheet.steps)
    sheet.trends["ibi_s"] = _longest_interval_s(bursts, sheet.steps)
    half_minutes = Trace(100 - 100 * bursts.binned(30, sheet.steps // 3 + 1), 30)
    sheet.trends["suppression_percent"] = half_minutes.held(TREND_STEP_S, sheet.steps)


def low_statistics(low: Trace) -> dict[str, float | None]:
    statistics = burst_statistics(low)
    longest_s = None if statistics["percent"] is None else rounded(_lengths_s(low, 1)[0].max(initial=0))
    return {"percent": statistics["percent"], "mean_s": statistics["mean_burst_s"], "longest_s": longest_s}


def add_low_amplitude(sheet: Sheet, low: Trace) -> None:
    runs = low.runs()
    sheet.add_events("low-amplitude", ",".join(sheet.channels), runs, low.period_s)
    sheet.summary["low_amplitude"] = statistics = low_statistics(low)
    if None in statistics.values():
        sheet.notes.append("low_amplitude: no period was seen from its start to its end.")
    # Mean length within each 60 s, every 30 s. A minute with unusable time has no value.
    count = sheet.steps // 3 + 1
    low_s = 30 * low.binned(30, count + 1, np.mean)
    starts, ends = runs.T * low.period_s
    edges_s = 30 * np.arange(count)
    periods = np.searchsorted(starts, edges_s + 60) - np.searchsorted(ends, edges_s, "right")
    mean_s = Trace((low_s[:-1] + low_s[1:]) / np.maximum(periods, 1), 30)
    sheet.trends["low_amplitude_mean_s"] = mean_s.held(TREND_STEP_S, sheet.steps)

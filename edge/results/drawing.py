"""Paths for the report's plots. Every plot is 1000 wide and 100 high, and the page stretches it."""

import warnings
from collections.abc import Callable

import numpy as np

from ..kernels.graph import Array
from ..pipeline.traces import Trace

WIDTH, HEIGHT = 1000, 100


def clock(time_s: float) -> str:
    return f"{int(time_s // 3600)}:{int(time_s % 3600 // 60):02}:{int(time_s % 60):02}"


def aeeg_height(values_uv: Array) -> Array:
    """From 0 to 1: linear up to 10 µV, and logarithmic from there to 100."""
    return np.clip(np.where(values_uv <= 10, values_uv / 20, np.log10(np.maximum(values_uv, 10)) / 2), 0, 1)


def thinned(values: Array, reduce: Callable[..., Array], most: int = 720) -> tuple[Array, int]:
    """At most so many values, and how many of the given ones each stands for."""
    each = -(-len(values) // most)
    rows = np.pad(values.astype(float), (0, -len(values) % each), constant_values=np.nan).reshape(-1, each)
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
        return reduce(rows, axis=1), each


def bars(low: Array, high: Array, width: float) -> str:
    """A box between two heights (0 to 1) for each step of this width. NaN leaves a gap."""
    steps = np.flatnonzero(~np.isnan(low + high) & (high > 0))
    bottoms, tops = HEIGHT * (1 - low[steps]), HEIGHT * (1 - np.clip(np.maximum(high, low + 0.01), 0, 1)[steps])
    shape = f"M%.1f %.0fh{width + 0.1:.2f}V%.0fh-{width + 0.1:.2f}z"
    return "".join(shape % box for box in zip((steps * width).tolist(), bottoms.tolist(), tops.tolist(), strict=True))


def line(heights: Array) -> str:
    places, known = np.linspace(0, WIDTH, len(heights)), Trace(~np.isnan(heights), 1)
    points = np.column_stack([places, HEIGHT * (1 - np.clip(heights, 0, 1))])
    return "".join("M" + "%.1f %.1f " * int(b - a) % tuple(points[a:b].ravel().tolist()) for a, b in known.runs())


def time_ticks(start_s: float, duration_s: float) -> list[tuple[float, str]]:
    """Up to five round times, each with its place in percent."""
    steps_s = (1, 2, 5, 10, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10800, 21600, 43200, 86400, 604800)
    step_s = next(step for step in steps_s if duration_s / step <= 4.6)
    times_s = np.arange(-(-start_s // step_s) * step_s, start_s + 0.93 * duration_s, step_s)
    return [(100 * (t - start_s) / duration_s, clock(t)) for t in times_s.tolist()]

"""SVG paths for the report's plots. Every plot is 1000 wide and 100 high, and the page stretches it.

A *height* goes from 0 at the bottom of a plot to 1 at its top. SVG's y goes the other way.
"""

import math
import warnings
from collections.abc import Callable

import numpy as np

from ..kernels.graph import Array
from ..pipeline.traces import Trace

WIDTH = 1000
HEIGHT = 100
MIN_BAR_HEIGHT = 0.01  # so that a flat signal still shows
BAR_OVERLAP = 0.1  # so that no hairline shows between two bars
AEEG_LINEAR_UV = 10

TICK_SPACINGS_S = (1, 2, 5, 10, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10800, 21600, 43200, 86400, 604800)
MAX_TICK_SPACINGS = 4.6  # in one plot
LAST_TICK_SHARE = 0.8  # of the width; beyond it a tick's label has no room


def clock(time_s: float) -> str:
    """As 1:02:03."""
    hours = int(time_s // 3600)
    minutes = int(time_s % 3600 // 60)
    seconds = int(time_s % 60)
    return f"{hours}:{minutes:02}:{seconds:02}"


def aeeg_height(values_uv: Array) -> Array:
    """The aEEG's usual scale: the lower half is linear up to 10 µV, and the upper logarithmic from there to 100."""
    linear = values_uv / (2 * AEEG_LINEAR_UV)
    logarithmic = np.log10(np.maximum(values_uv, AEEG_LINEAR_UV)) / 2
    return np.clip(np.where(values_uv <= AEEG_LINEAR_UV, linear, logarithmic), 0, 1)


def thinned(values: Array, reduce: Callable[..., Array], most: int = 720) -> tuple[Array, int]:
    """At most so many values, and how many of the given ones each stands for."""
    group_size = math.ceil(len(values) / most)
    padding = -len(values) % group_size
    groups = np.pad(values.astype(float), (0, padding), constant_values=np.nan).reshape(-1, group_size)
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # of groups with nothing known
        return reduce(groups, axis=1), group_size


def _y(heights: Array) -> Array:
    return HEIGHT * (1 - heights)


def bars(low: Array, high: Array, width: float) -> str:
    """Boxes of this width side by side, each between two heights. NaN leaves a gap."""
    shown = np.flatnonzero(~np.isnan(low + high) & (high > 0))
    lefts = shown * width
    bottoms = _y(low[shown])
    tops = _y(np.clip(np.maximum(high, low + MIN_BAR_HEIGHT), 0, 1)[shown])
    across = f"{width + BAR_OVERLAP:.2f}"
    return "".join(
        f"M{left:.1f} {bottom:.0f}h{across}V{top:.0f}h-{across}z"
        for left, bottom, top in zip(lefts.tolist(), bottoms.tolist(), tops.tolist(), strict=True)
    )


def line(heights: Array) -> str:
    """Through these heights, spread over the whole width. NaN breaks it."""
    points = np.column_stack([np.linspace(0, WIDTH, len(heights)), _y(np.clip(heights, 0, 1))])
    parts = []
    for first, end in Trace(~np.isnan(heights), 1).runs():
        template = "M" + "%.1f %.1f " * int(end - first)  # one call formats all its points, which is far faster
        parts.append(template % tuple(points[first:end].ravel().tolist()))
    return "".join(parts)


def time_ticks(start_s: float, duration_s: float) -> list[tuple[float, str]]:
    """Up to five round times, each with its place in percent."""
    spacing_s = next(each for each in TICK_SPACINGS_S if duration_s / each <= MAX_TICK_SPACINGS)
    first_s = math.ceil(start_s / spacing_s) * spacing_s
    times_s = np.arange(first_s, start_s + LAST_TICK_SHARE * duration_s, spacing_s)
    return [(100 * (time_s - start_s) / duration_s, clock(time_s)) for time_s in times_s.tolist()]

"""Measuring ours against theirs in one run: time, memory and error."""

import itertools
import math
import time
import tracemalloc
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from ..files import JsonObject
from ..kernels.graph import Array
from ..simulator.subjects import Subject

RATE_HZ = 256
TOLERANCE = 1e-4  # what a stage promises, relative to each column's largest magnitude
FAILED = "failed"  # stands in the results for a figure that could not be taken
Result = JsonObject  # one row of bench.json


@dataclass(frozen=True)
class Plan:
    folder: Path  # for temporary files
    full: bool

    @property
    def minutes(self) -> int:
        """Of signal for each recipe and the whole analysis."""
        return 60 if self.full else 15

    @property
    def patience_s(self) -> float:
        """How long one `race` goes on."""
        return 1.5 if self.full else 0.25


@cache
def signals(minutes: int) -> Array:
    """Two channels of simulated preterm EEG and an ECG, in float32."""
    return Subject("preterm").signals(60 * minutes, accidents=False).astype(np.float32)


def _times_s(work: Callable[[], object], turn_s: float) -> list[float]:
    """The time of each call, from as many calls as fill one turn."""
    times_s, spent_s = [], 0.0
    while spent_s < turn_s:
        start_s = time.perf_counter()
        work()
        times_s.append(time.perf_counter() - start_s)
        spent_s += times_s[-1]
    return times_s


def race(ours: Callable[[], object], theirs: Callable[[], object], patience_s: float) -> tuple[float, float]:
    """The best time of each, in seconds. They take turns, so that a busy machine slows both."""
    ours_s: list[float] = []
    theirs_s: list[float] = []
    for rounds in itertools.count(1):
        ours_s += _times_s(ours, patience_s / 20)
        theirs_s += _times_s(theirs, patience_s / 20)
        spent_s = sum(ours_s) + sum(theirs_s)
        is_slow = spent_s > 8 * patience_s  # then one round is enough
        if is_slow or (rounds >= 2 and spent_s >= patience_s):
            break
    return min(ours_s), min(theirs_s)


def _for_json(figure: object) -> object:
    """A float to four digits. Strict JSON has no infinity or NaN, so those become FAILED."""
    if not isinstance(figure, float):
        return figure
    return float(f"{figure:.4g}") if math.isfinite(figure) else FAILED


def compared(name: str, baseline: str, times_s: tuple[float, float], channel_hours: float = 0, **more: Any) -> Result:
    """One row of the results, from the two times that `race` gives and any further figures."""
    ours_s, theirs_s = times_s
    figures = {"speedup": theirs_s / ours_s, "native_ms": 1e3 * ours_s, "baseline_ms": 1e3 * theirs_s}
    if channel_hours:
        figures["channel_hours_per_s"] = channel_hours / ours_s
    return row_of(name, baseline, **figures, **more)


def row_of(name: str, baseline: str, **figures: object) -> Result:
    return {"name": name, "baseline": baseline} | {key: _for_json(figure) for key, figure in figures.items()}


def peak_bytes(work: Callable[[], object]) -> int:
    """Of Python's and NumPy's allocations, which include the arena."""
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def _relative_errors(native: Array, reference: Array) -> Array:
    """The difference at each place that either side knows, over the largest magnitude in that column of the reference.

    It is infinite where only one side is NaN, and where an infinity meets anything but itself.
    """
    if native.shape != reference.shape:
        return np.array([np.inf])
    largest = np.max(np.abs(reference), axis=0, initial=0, where=np.isfinite(reference))
    with np.errstate(invalid="ignore", over="ignore"):
        errors = np.abs(native - reference) / np.maximum(largest, 1e-30)
    errors[np.isnan(errors)] = np.inf
    errors[native == reference] = 0
    return errors[_known_to_either(native, reference)]


def _known_to_either(native: Array, reference: Array) -> Array:
    return ~(np.isnan(native) & np.isnan(reference))


def error_of(native: Array, reference: Array) -> float:
    """The largest difference, relative to each column's largest magnitude.

    Infinite if only one side is NaN somewhere, or if there is nothing to compare. `compared` writes that as FAILED.
    """
    errors = _relative_errors(native, reference)
    return float(errors.max()) if errors.size else math.inf


def share_beyond(native: Array, reference: Array, tolerance: float = TOLERANCE) -> float:
    """The share of values whose error, as `error_of` takes it, is over the tolerance. 1 if none was compared."""
    errors = _relative_errors(native, reference)
    return float(np.mean(errors > tolerance)) if errors.size else 1.0


def accuracy_of(*pairs: tuple[Array, Array]) -> Result:
    """The figures of the worst of these (native, reference) pairs.

    A count or a histogram jumps where the two engines round one sample differently, so a large
    `error` can come from very few values. The share says how few.
    """
    return {
        "error": max(error_of(native, reference) for native, reference in pairs),
        "share_beyond_1e-4": max(share_beyond(native, reference) for native, reference in pairs),
    }


def agreement_of(native: Array, reference: Array) -> float:
    """The share of equal decisions, among those that either side knows. 0 if neither knows any."""
    known = _known_to_either(native, reference)
    return float(np.mean(native[known] == reference[known])) if known.any() else 0.0

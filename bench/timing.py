"""Timing two things against each other in one run."""

import time
import tracemalloc
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from ..kernels.graph import Array
from ..simulator.subjects import Subject

RATE_HZ = 256
Result = dict[str, Any]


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
        return 1.5 if self.full else 0.25


@cache
def signals(minutes: int) -> Array:
    """Two channels of simulated preterm EEG and an ECG, in float32."""
    return Subject("preterm").signals(60 * minutes, accidents=False).astype(np.float32)


def race(ours: Callable[[], object], theirs: Callable[[], object], patience_s: float) -> tuple[float, float]:
    """The best time of each. They take turns, so that a busy machine slows both."""
    best_s, spent_s, rounds = [np.inf, np.inf], 0.0, 0
    while rounds < 2 or spent_s < patience_s:
        for side, work in enumerate((ours, theirs)):
            own_s = 0.0
            while own_s < patience_s / 20:
                start_s = time.perf_counter()
                work()
                best_s[side] = min(best_s[side], took_s := time.perf_counter() - start_s)
                own_s += took_s
            spent_s += own_s
        rounds += 1 + (spent_s > 8 * patience_s)  # one round of a slow peer is enough
    return best_s[0], best_s[1]


def compared(name: str, baseline: str, times_s: tuple[float, float], channel_hours: float = 0, **more: Any) -> Result:
    ours_s, theirs_s = times_s
    times = {"native_ms": 1e3 * ours_s, "baseline_ms": 1e3 * theirs_s}
    throughput = {"channel_hours_per_s": channel_hours / ours_s} if channel_hours else {}
    figures = {"speedup": theirs_s / ours_s, **times, **throughput, **more}
    return {
        "name": name,
        "baseline": baseline,
        **{k: float(f"{v:.4g}") if isinstance(v, float) else v for k, v in figures.items()},
    }


def peak_bytes(work: Callable[[], object]) -> int:
    """Of Python's and NumPy's allocations, which include the arena."""
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def error_of(native: Array, reference: Array) -> float:
    """The 99.9th percentile of the difference, over each column's largest magnitude. The last 0.1 % is
    left out since histogram bins, counts and boundaries step where the two engines round differently."""
    both = np.isfinite(native) & np.isfinite(reference)
    scale = np.maximum(np.where(both, np.abs(reference), 0).max(axis=0, initial=0), 1e-30)
    return float(np.quantile((np.abs(native - reference) / scale)[both], 0.999)) if both.any() else 0.0


def agreement_of(native: Array, reference: Array) -> float:
    return float(np.mean((native == reference) | (np.isnan(native) & np.isnan(reference))))

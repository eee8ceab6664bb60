"""The instructions and the modelled cycles that each stage takes on a Cortex-M, from its shape.

costs.json has a few numbers for each stage, which `make costs` fits to counts on an emulated core.
"""

import json
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from enum import StrEnum
from functools import cache
from pathlib import Path

import numpy as np

from ...files import JsonObject
from ...kernels.graph import Stream
from .cycles import Pipelining

TABLE = Path(__file__).parent / "costs.json"


class Core(StrEnum):
    FPU = "fpu"  # M4F, M33, M7
    NO_FPU = "no_fpu"  # M3, and an M4 without one
    SMALL = "small"  # M0, M0+, M23, which also lack most instructions


@dataclass(frozen=True)
class StageCost:
    """With an FPU."""

    call: float  # for each time that it is run
    window: float
    work: float  # for each unit of `work_of`
    peak: float  # how many times its usual cost a call can take, as when a span ends
    slowdown: Mapping[str, float]  # on each other core
    cycles: Sequence[float]  # for an instruction, by `Pipelining`


def _values_read(stream: Stream) -> int:
    return sum(port.window * port.source.width for port in stream.ports)


def _table_size(stream: Stream) -> int:
    return stream.values.size


def _steps_down(stream: Stream) -> int:
    """To the leaves of all its trees, if a branch is taken as often as it has a share of them."""
    columns, uppers = stream.settings["columns"], stream.settings["uppers"]
    depths = np.zeros(len(columns), int)
    for node in np.flatnonzero(columns >= 0).tolist():
        depths[node + 1] = depths[uppers[node]] = depths[node] + 1
    return round(stream.options[0] * (1 + depths[columns < 0].mean()))


# What a window's cost grows with, where that is not the values in it.
WORK: Mapping[str, Callable[[Stream], int]] = {
    **dict.fromkeys(("convolve", "gaussians", "recur", "resample"), _table_size),
    # A row's exponential, activation or place among the nearest takes as long as so many of its values.
    "rbf": lambda stream: _table_size(stream) + 9 * stream.options[0],
    "dense": lambda stream: _table_size(stream) + 4 * stream.width,
    "neighbours": lambda stream: _table_size(stream) + 100 * stream.options[0],
    "trees": _steps_down,
    "set22": lambda stream: stream.options[0],
    "biquads": lambda stream: stream.options[0],
    "warp": lambda stream: stream.ports[0].window * _table_size(stream),
    "supervector": lambda stream: stream.ports[0].window * stream.width,
    "synchrony": lambda stream: stream.ports[0].window * stream.options[0],
    "columns": lambda stream: stream.width + len(stream.ports),
}
# Stages whose first option picks one of several ways of working.
HAS_VARIANTS = ("dense", "envelope", "pool", "set8")


def variant_of(stream: Stream) -> str:
    """Its key in costs.json."""
    if stream.kind == "set22":  # all 22 features, or five
        return f"set22-{stream.width}"
    if stream.kind == "convolve" and stream.ports[0].source.kind == "convolve":  # it skips the ReLU's zeros
        return "convolve-sparse"
    return f"{stream.kind}-{int(stream.options[0])}" if stream.kind in HAS_VARIANTS else stream.kind


def work_of(stream: Stream) -> int:
    return WORK.get(stream.kind, _values_read)(stream)


@cache
def _table() -> JsonObject:
    return dict(json.loads(TABLE.read_text(encoding="utf-8")))


@cache
def stage_costs() -> dict[str, StageCost]:
    return {name: StageCost(**entry) for name, entry in _table()["stages"].items()}


def cycles_in_instruction(core: Core, pipelining: Pipelining | None, stage: StageCost | None = None) -> float:
    """Of a stage, or else of the interpreter. Without an FPU, all stages spend their time in the same routines."""
    if pipelining is None:
        return 1
    return float((stage.cycles if stage and core == Core.FPU else _table()["cycles"][core])[pipelining])


@dataclass(frozen=True)
class NodeCost:
    call: float
    window: float
    peak: float

    def usual(self, windows: int) -> float:
        return self.call + windows * self.window

    @property
    def worst_window(self) -> float:
        return self.peak * self.usual(1)


def cost_of(stream: Stream, core: Core = Core.FPU, pipelining: Pipelining | None = None) -> NodeCost:
    """In instructions, or with `pipelining` in cycles."""
    if not stream.ports:
        return NodeCost(0, 0, 1)
    stage = stage_costs()[variant_of(stream)]
    slowdown = stage.slowdown.get(core, 1) * cycles_in_instruction(core, pipelining, stage)
    return NodeCost(slowdown * stage.call, slowdown * (stage.window + stage.work * work_of(stream)), stage.peak)

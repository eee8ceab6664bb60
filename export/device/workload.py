"""How a program's work falls into blocks and calls on a device, predicted from the stages' costs."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...kernels import buffers
from ...kernels.graph import Array
from ...kernels.program import DEVICE_BLOCK_S, Program
from .costs import Core, NodeCost, cost_of

MOST_BLOCKS = 30_000  # an hour. What coincides less often than that is not looked for
MOST_PATTERNS = 50  # of the costliest blocks, whose calls are worked out one by one
LEAST_BUDGET = 50_000  # for a call. Smaller slices would only add calls
MOST_COST = 1 << 29  # that the loader takes

# What core/pacing.pxd takes off a slice's budget, for each node that it looks at and for each that it runs.
CHARGED_FOR_VISIT = 50
CHARGED_FOR_INVOKE = 200


@dataclass(frozen=True)
class Overhead:
    """Instructions outside the stages."""

    sample: int  # for each call of `neoedge_feed`
    input: int  # and for each of its values
    port: int  # for each port in a sweep
    run: int  # to find room for a stage's frames
    output: int  # to hand frames on


OVERHEADS = {
    Core.FPU: Overhead(sample=95, input=22, port=32, run=150, output=170),
    Core.NO_FPU: Overhead(sample=95, input=55, port=32, run=150, output=250),
    Core.SMALL: Overhead(sample=130, input=70, port=50, run=350, output=350),
}


class Workload:
    """A block is the samples for which the nodes are swept once. A slice is the part of a sweep that one call does."""

    def __init__(self, program: Program) -> None:
        self._streams = program.streams
        self._output_nodes = {output.node for output in program.outputs.values()}
        self._input_count = len(program.inputs)
        self.rate_hz = self._streams[0].rate_hz
        self.block = buffers.block_samples(self._streams, DEVICE_BLOCK_S)
        block_count = min(MOST_BLOCKS, buffers.blocks_until_all_repeats(self._streams, self.block))
        counts = [
            (np.diff(windows).astype(np.int32), np.diff(frames).astype(np.int32))
            for _, windows, frames in buffers.counted(self._streams, self.block, block_count)
        ]
        # A row for each node, and a column for each block.
        self.windows, self.frames = map(np.array, zip(*counts, strict=True))
        self.windows[: self._input_count] = 0

    @cached_property
    def window_costs(self) -> list[int]:
        """What the device takes each node's window to cost, on any core."""
        return [min(MOST_COST, max(1, round(cost_of(stream).worst_window))) for stream in self._streams]

    def _node_costs(self, core: Core) -> list[NodeCost]:
        """With the interpreter's part."""
        overhead = OVERHEADS[core]
        costs = []
        for node, stream in enumerate(self._streams):
            own = cost_of(stream, core)
            added = overhead.run + overhead.output * (node in self._output_nodes)
            costs.append(NodeCost(own.call + added, own.window, own.peak))
        return costs

    def _fixed_block_cost(self, core: Core) -> int:
        overhead = OVERHEADS[core]
        port_count = sum(len(stream.ports) for stream in self._streams)
        return self.block * (overhead.sample + overhead.input * self._input_count) + overhead.port * port_count

    def block_instructions(self, core: Core) -> Array:
        """Of each block."""
        total = np.full(self.windows.shape[1], float(self._fixed_block_cost(core)))
        for windows, cost in zip(self.windows, self._node_costs(core), strict=True):
            total += cost.call * (windows > 0) + cost.window * windows
        return total

    def instructions_per_s(self, core: Core) -> int:
        """Once every stage has begun to run."""
        total = self._fixed_block_cost(core) * self.rate_hz / self.block
        for stream, windows, cost in zip(self._streams, self.windows, self._node_costs(core), strict=True):
            if stream.ports:
                windows_in_call = windows[windows > 0].mean() if windows.any() else 1
                total += (cost.call / windows_in_call + cost.window) / float(stream.hop_s)
        return round(total)

    @cached_property
    def _costliest_patterns(self) -> list[list[int]]:
        """The windows of each node, in the blocks that have most to do."""
        charged = np.array(self.window_costs, float) @ self.windows
        _, first_of_each = np.unique(charged, return_index=True)
        return self.windows[:, first_of_each[-MOST_PATTERNS:]].T.tolist()

    def _slices(self, pattern: Sequence[int], budget: int) -> Iterator[list[tuple[int, int]]]:
        """Each slice's nodes and their windows, as `run_slice` of core/pacing.pxd cuts a sweep."""
        runs: list[tuple[int, int]] = []
        left = budget
        for node, (waiting, cost) in enumerate(zip(pattern, self.window_costs, strict=True)):
            left -= CHARGED_FOR_VISIT
            while waiting:
                affordable = max(left, 0) // cost
                taken = min(waiting, max(affordable, 1)) if affordable >= waiting or not runs else 0
                if taken:
                    runs.append((node, taken))
                    left -= CHARGED_FOR_INVOKE + taken * cost
                if affordable < waiting:
                    yield runs
                    runs, left = [], budget - CHARGED_FOR_VISIT
                waiting -= taken
        yield runs

    @cached_property
    def call_budget(self) -> int:
        """The least with which every sweep ends within its block, even if only `neoedge_feed` is called."""
        budget = LEAST_BUDGET
        while budget < MOST_COST // 2:
            if all(len(list(self._slices(pattern, budget))) < self.block for pattern in self._costliest_patterns):
                break
            budget = math.ceil(1.25 * budget)
        return budget

    def worst_call_instructions(self, core: Core) -> int:
        costs = self._node_costs(core)

        def instructions(runs: Sequence[tuple[int, int]]) -> float:
            """Peaks are rare, so only the highest is taken to fall in the worst call."""
            usual = [costs[node].usual(windows) for node, windows in runs]
            peaks = [(costs[node].peak - 1) * cost for (node, _), cost in zip(runs, usual, strict=True)]
            visited = self._streams[runs[0][0] : runs[-1][0] + 1] if runs else []
            return sum(usual) + max(peaks, default=0) + OVERHEADS[core].port * sum(len(x.ports) for x in visited)

        slices = (runs for pattern in self._costliest_patterns for runs in self._slices(pattern, self.call_budget))
        return round(max(map(instructions, slices)))

"""How a program's work falls into blocks and calls on a device, predicted from the stages' costs."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...kernels.graph import Array
from ...kernels.program import Program
from .costs import Core, cost_of
from .sweeps import Step, Sweeps

COSTLIEST_BLOCKS = 40  # are gone through call by call, for the worst one
USUAL_BLOCKS = 250  # in a row are, for the interpreter's share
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
    visit: int  # to see whether a node can run
    run: int  # to find room for its frames
    output: int  # to hand them on


OVERHEADS = {
    Core.FPU: Overhead(sample=95, input=22, visit=40, run=130, output=200),
    Core.NO_FPU: Overhead(sample=95, input=55, visit=40, run=130, output=280),
    Core.SMALL: Overhead(sample=130, input=70, visit=70, run=400, output=400),
}


class Workload:
    """A block is the samples for which the nodes are swept once. A slice is the part of a sweep that one call does."""

    def __init__(self, program: Program) -> None:
        self._streams = program.streams
        self._output_nodes = {output.node for output in program.outputs.values()}
        self._input_count = len(program.inputs)
        self.rate_hz = self._streams[0].rate_hz
        self.sweeps = Sweeps(program, least_blocks=USUAL_BLOCKS)
        self.block = self.sweeps.block
        # What the device takes each node's window to cost, on any core.
        self.window_costs = [min(MOST_COST, max(1, round(cost_of(x).worst_window))) for x in self._streams]

    def _window_instructions(self, core: Core) -> Array:
        return np.array([cost_of(stream, core).window for stream in self._streams])

    def _call_instructions(self, core: Core) -> list[float]:
        """For each time that a node runs, with the interpreter's part."""
        overhead = OVERHEADS[core]
        return [
            cost_of(stream, core).call + overhead.run + overhead.output * (node in self._output_nodes)
            for node, stream in enumerate(self._streams)
        ]

    @cached_property
    def _usual_steps(self) -> list[Step]:
        count = self.sweeps.block_count
        return [step for block in range(count - USUAL_BLOCKS, count) for step in self.sweeps.steps(block)]

    def _mean_block_overhead(self, core: Core) -> float:
        overhead, of_calls = OVERHEADS[core], self._call_instructions(core)
        of_steps = sum(overhead.visit * step.visits + of_calls[step.node] for step in self._usual_steps)
        return self.block * (overhead.sample + overhead.input * self._input_count) + of_steps / USUAL_BLOCKS

    def block_instructions(self, core: Core) -> Array:
        """Of each block."""
        return self._window_instructions(core) @ self.sweeps.windows + self._mean_block_overhead(core)

    def instructions_per_s(self, core: Core) -> int:
        """Once every stage has begun to run."""
        of_windows = self._window_instructions(core) @ [1 / float(stream.hop_s) for stream in self._streams]
        return round(of_windows + self._mean_block_overhead(core) * self.rate_hz / self.block)

    @cached_property
    def _costliest_sweeps(self) -> list[list[Step]]:
        _, first_of_each = np.unique(np.array(self.window_costs, float) @ self.sweeps.windows, return_index=True)
        return [self.sweeps.steps(block) for block in first_of_each[-COSTLIEST_BLOCKS:].tolist()]

    def _slices(self, sweep: Sequence[Step], budget: int) -> Iterator[list[Step]]:
        """As `run_slice` of core/pacing.pxd cuts a sweep."""
        steps: list[Step] = []
        left = budget
        for node, waiting, visits in sweep:
            cost = self.window_costs[node]
            while waiting:
                left = max(left - CHARGED_FOR_VISIT * visits, 0)
                is_cut = left // cost < waiting
                if not (is_cut and steps):
                    taken = max(left // cost, 1) if is_cut else waiting
                    steps.append(Step(node, taken, visits))
                    left -= CHARGED_FOR_INVOKE + taken * cost
                    waiting -= taken
                if is_cut:
                    yield steps
                    steps, left, visits = [], budget, 1
        yield steps

    @cached_property
    def call_budget(self) -> int:
        """The least with which every sweep ends within its block, even if only `neoedge_feed` is called."""
        budget = LEAST_BUDGET
        while budget < MOST_COST // 2:
            if all(len(list(self._slices(sweep, budget))) < self.block for sweep in self._costliest_sweeps):
                break
            budget = math.ceil(1.25 * budget)
        return budget

    def worst_call_instructions(self, core: Core) -> int:
        costs, of_calls = [cost_of(stream, core) for stream in self._streams], self._call_instructions(core)

        def instructions(steps: Sequence[Step]) -> float:
            """Peaks are rare, so only one stage's are taken to fall in the worst call. A gap, or the end of a span,
            reaches that stage in every channel at once."""
            usual = sum(of_calls[x.node] + x.windows * costs[x.node].window for x in steps)
            peaks: dict[str, float] = defaultdict(float)
            for node, windows, _ in steps:
                peaks[self._streams[node].kind] += (costs[node].peak - 1) * costs[node].usual(windows)
            return usual + max(peaks.values(), default=0) + OVERHEADS[core].visit * sum(step.visits for step in steps)

        slices = (steps for sweep in self._costliest_sweeps for steps in self._slices(sweep, self.call_budget))
        return round(max(map(instructions, slices)))

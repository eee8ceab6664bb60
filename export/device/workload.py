"""How a program's work falls into blocks and calls on a device, predicted from the stages' costs."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...kernels.graph import Array
from ...kernels.program import Program
from .costs import Core, cost_of, cycles_in_instruction
from .cycles import Pipelining
from .sweeps import Step, Sweeps

INTERPRETER = "interpreter"
COSTLIEST_BLOCKS = 40  # are gone through call by call, for the worst one
USUAL_BLOCKS = 250  # in a row are, for the interpreter's share
LEAST_BUDGET = 128_000  # instructions for a call: about 2 ms at 64 MHz. Smaller slices would only add calls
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
    Core.FPU: Overhead(sample=30, input=15, visit=25, run=230, output=220),
    Core.NO_FPU: Overhead(sample=30, input=48, visit=25, run=230, output=300),
    Core.SMALL: Overhead(sample=130, input=70, visit=70, run=400, output=400),
}


class Workload:
    """A block is the samples for which the nodes are swept once. A slice is the part of a sweep that one call does."""

    def __init__(self, program: Program) -> None:
        self.program = program
        self.rate_hz = program.streams[0].rate_hz
        self.sweeps = Sweeps(program, least_blocks=USUAL_BLOCKS)
        self.block = self.sweeps.block
        # What the device takes each node's window to cost, on any core.
        self.window_costs = [min(MOST_COST, max(1, round(cost_of(x).worst_window))) for x in program.streams]

    @cached_property
    def usual_steps(self) -> list[Step]:
        count = self.sweeps.block_count
        return [step for block in range(count - USUAL_BLOCKS, count) for step in self.sweeps.steps(block)]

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

    @cached_property
    def costliest_slices(self) -> list[list[Step]]:
        return [steps for sweep in self._costliest_sweeps for steps in self._slices(sweep, self.call_budget)]


class Priced:
    """A workload on a core, in instructions, or with `pipelining` in modelled cycles."""

    def __init__(self, workload: Workload, core: Core, pipelining: Pipelining | None = None) -> None:
        self._workload, program = workload, workload.program
        self._streams = program.streams
        self._costs = [cost_of(stream, core, pipelining) for stream in self._streams]
        overhead, scale = OVERHEADS[core], cycles_in_instruction(core, pipelining)
        outputs = {output.node for output in program.outputs.values()}
        self._visit = scale * overhead.visit
        self._runs = [scale * (overhead.run + overhead.output * (k in outputs)) for k in range(len(self._streams))]
        self._feeding = scale * workload.block * (overhead.sample + overhead.input * len(program.inputs))

    @cached_property
    def _overheads_in_block(self) -> dict[str, float]:
        """What does not depend on the windows."""
        overheads = defaultdict(float, {INTERPRETER: self._feeding})
        for node, _, visits in self._workload.usual_steps:
            overheads[INTERPRETER] += (self._visit * visits + self._runs[node]) / USUAL_BLOCKS
            overheads[self._streams[node].kind] += self._costs[node].call / USUAL_BLOCKS
        return overheads

    @property
    def of_blocks(self) -> Array:
        of_windows = np.array([cost.window for cost in self._costs]) @ self._workload.sweeps.windows
        return of_windows + sum(self._overheads_in_block.values())

    @property
    def per_s_by_stage(self) -> dict[str, int]:
        """Once every stage has begun to run. The costliest comes first."""
        blocks_per_s = self._workload.rate_hz / self._workload.block
        totals = defaultdict(float, {name: own * blocks_per_s for name, own in self._overheads_in_block.items()})
        for stream, cost in zip(self._streams, self._costs, strict=True):
            totals[stream.kind] += cost.window / float(stream.hop_s)
        return {name: round(total) for name, total in sorted(totals.items(), key=lambda item: -item[1]) if total}

    @property
    def per_s(self) -> int:
        return sum(self.per_s_by_stage.values())

    def _of_call(self, steps: Sequence[Step]) -> float:
        """Peaks are rare, so only one stage's are taken to fall in the worst call. A gap, or the end of a span,
        reaches that stage in every channel at once."""
        usual = 0.0
        peaks: dict[str, float] = defaultdict(float)
        for node, windows, visits in steps:
            cost = self._costs[node]
            usual += cost.usual(windows) + self._runs[node] + self._visit * visits
            at_peak = windows if self._streams[node].every == 1 else 1  # or only the one that gives a frame
            peaks[self._streams[node].kind] += (cost.peak - 1) * cost.usual(at_peak)
        return usual + max(peaks.values(), default=0)

    @property
    def worst_call(self) -> int:
        return round(max(map(self._of_call, self._workload.costliest_slices)))

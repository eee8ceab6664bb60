"""Running a program over a stream of blocks."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from types import ModuleType

import numpy as np

from .builds import fastest
from .graph import Array
from .program import Program

Frames = dict[str, Array]  # by output name, each of shape (frames, width)


class Run:
    """A program on the native interpreter, in fixed memory."""

    def __init__(self, program: Program, build: ModuleType = fastest) -> None:
        self.program = program
        self._machine = build.Machine(program.image)
        self._taken = [0] * len(program.inputs)
        self._given = dict.fromkeys(program.outputs, 0)

    @property
    def duration_s(self) -> Fraction:
        return max(frames * given.period_s for frames, given in zip(self._taken, self.program.inputs, strict=True))

    def _advance(self, blocks: Sequence[Array], last: bool) -> Mapping[int, Array]:
        return self._machine.push([np.ascontiguousarray(block, np.float32).ravel() for block in blocks])

    def _named(self, by_node: Mapping[int, Array]) -> Frames:
        outputs = self.program.outputs.items()
        return {name: by_node[out.node].reshape(-1, out.width) for name, out in outputs if out.node in by_node}

    def push(self, blocks: Sequence[Array]) -> Frames:
        """Take one block for each input, all of about the same time; give the frames now complete."""
        frames = self._named(self._advance(blocks, last=False))
        self._taken = [taken + len(block) for taken, block in zip(self._taken, blocks, strict=True)]
        for name, values in frames.items():
            self._given[name] += len(values)
        return frames

    def finish(self) -> Frames:
        """The frames still owed. What follows the end is missing, just as what precedes the start."""
        duration_s, outputs = self.duration_s, self.program.outputs
        frames = self._named(self._advance(closing_blocks(self.program, self._taken), last=True))
        return {
            name: frames.get(name, np.empty((0, out.width), np.float32))[
                : max(0, math.ceil(duration_s / out.period_s) - self._given[name])
            ]
            for name, out in outputs.items()
        }

    def whole(self, blocks: Sequence[Array]) -> Frames:
        first, rest = self.push(blocks), self.finish()
        return {name: np.concatenate([first[name], rest[name]]) if name in first else rest[name] for name in rest}


def closing_blocks(program: Program, taken: Sequence[int]) -> list[Array]:
    """Enough NaN to bring out every frame of inputs that have taken so many frames."""
    inputs = list(zip(taken, program.inputs, strict=True))
    end_s = max(frames * given.period_s for frames, given in inputs)
    end_s += max(out.delay_s + out.period_s for out in program.outputs.values())
    return [
        np.full((math.ceil(end_s / given.period_s) - frames, given.width), np.nan, np.float32)
        for frames, given in inputs
    ]

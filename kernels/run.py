"""Running a program over a stream of blocks."""

from __future__ import annotations

import copy
import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from types import ModuleType
from typing import ClassVar

import numpy as np

from .builds import fastest, thread_count
from .graph import Array
from .program import Program

Frames = dict[str, Array]  # by output name, each of shape (frames, width)


class Run:
    """A program on the native interpreter, in fixed memory."""

    dtype: ClassVar[type] = np.float32  # what it computes in

    def __init__(self, program: Program, build: ModuleType = fastest) -> None:
        self.program = program
        self._machine = build.Machine(program.image, threads=thread_count())
        self._taken = [0] * len(program.inputs)  # frames, by input
        self._given = dict.fromkeys(program.outputs, 0)  # frames, by output

    def __deepcopy__(self, _: object) -> Run:
        """One that goes on from here by itself. The program never changes, so the two share it."""
        twin = copy.copy(self)
        twin._machine, twin._taken, twin._given = copy.deepcopy((self._machine, self._taken, self._given))
        return twin

    @property
    def duration_s(self) -> Fraction:
        """How much signal it has taken."""
        return _duration_s(self.program, self._taken)

    def push(self, blocks: Sequence[Array]) -> Frames:
        """Take one block for each input, all of about the same time; give the frames now complete."""
        frames = self._by_name(self._advance(blocks, last=False))
        self._taken = [taken + len(block) for taken, block in zip(self._taken, blocks, strict=True)]
        for name, values in frames.items():
            self._given[name] += len(values)
        return frames

    def finish(self) -> Frames:
        """The frames still owed. What follows the end is missing, just as what precedes the start."""
        duration_s = self.duration_s
        flushed = self._by_name(self._advance(closing_blocks(self.program, self._taken), last=True))
        owed = {}
        for name, output in self.program.outputs.items():
            count = max(0, math.ceil(duration_s / output.period_s) - self._given[name])
            owed[name] = flushed[name][:count] if name in flushed else np.empty((0, output.width), np.float32)
        return owed

    def whole(self, blocks: Sequence[Array]) -> Frames:
        """Every frame, given all of each input as one block."""
        first, rest = self.push(blocks), self.finish()
        return {name: np.concatenate([first[name], rest[name]]) if name in first else rest[name] for name in rest}

    def _advance(self, blocks: Sequence[Array], last: bool) -> Mapping[int, Array]:
        """The new values of each output node. `last` is for an engine that computes only at the end."""
        return self._machine.push([np.ascontiguousarray(block, np.float32).ravel() for block in blocks])

    def _by_name(self, by_node: Mapping[int, Array]) -> Frames:
        return {
            name: by_node[output.node].reshape(-1, output.width)
            for name, output in self.program.outputs.items()
            if output.node in by_node
        }


def _duration_s(program: Program, taken: Sequence[int]) -> Fraction:
    return max(frames * given.period_s for frames, given in zip(taken, program.inputs, strict=True))


def closing_blocks(program: Program, taken: Sequence[int]) -> list[Array]:
    """Enough NaN to bring out every frame of inputs that have taken so many frames."""
    longest_wait_s = max(output.delay_s + output.period_s for output in program.outputs.values())
    end_s = _duration_s(program, taken) + longest_wait_s
    return [
        np.full((math.ceil(end_s / given.period_s) - frames, given.width), np.nan, np.float32)
        for frames, given in zip(taken, program.inputs, strict=True)
    ]

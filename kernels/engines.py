"""Choosing what runs a program: the native float32 interpreter, or the float64 reference."""

from collections.abc import Sequence

from .graph import Array, Stream
from .program import Program, compile_program
from .run import Run

ENGINES = ("native", "reference")


def start(program: Program, engine: str = "native") -> Run:
    """A fresh run of the program on one of `ENGINES`."""
    if engine == "reference":
        from .reference.run import ReferenceRun  # only now, since it imports SciPy

        return ReferenceRun(program)
    return Run(program)


def run_whole(inputs: Sequence[Stream], output: Stream, blocks: Sequence[Array], engine: str = "native") -> Array:
    """Every frame of `output`, given all of each input as one block."""
    program = compile_program(inputs, {"output": output})
    return start(program, engine).whole(blocks)["output"]

"""Running steps on frames that are already computed."""

from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ...kernels.engines import start
from ...kernels.graph import Array, Stream, source
from ...kernels.program import Program, compile_program
from ...models.keys import OutputKey
from ...models.operations import Streams, build
from ...models.step import Step, given, in_order
from ...models.two_passes import with_ranges
from ...pipeline.trace import Trace

ChannelTraces = Sequence[Trace]  # one for each channel, one for all, or none; with a row for each frame
Shapes = tuple[tuple[float, int], ...]  # the period and the width of each of a step's traces


class _Compiled(NamedTuple):
    inputs: Sequence[Stream]
    results: Mapping[str, Streams]
    computed: Mapping[str, Stream]  # those of the results that are no input, by their names in the program
    program: Program | None


@lru_cache(maxsize=8)  # the recordings of a data set go through the same steps, and short ones run sooner than this
def _compiled(known: tuple[tuple[Step, Shapes], ...], results: tuple[tuple[str, Step], ...]) -> _Compiled:
    inputs: list[Stream] = []
    input_streams: dict[Step, Streams] = {}
    for step, shapes in known:
        input_streams[step] = [
            source(k, 1 / period_s, width) for k, (period_s, width) in enumerate(shapes, len(inputs))
        ]
        inputs += input_streams[step]
    built = build([step for _, step in results], input_streams)
    by_name = {name: built[step] for name, step in results}
    computed = {
        str(OutputKey(name, k)): stream for name, own in by_name.items() for k, stream in enumerate(own) if stream.ports
    }
    return _Compiled(inputs, by_name, computed, compile_program(inputs, computed) if computed else None)


def run_steps(known: Mapping[Step, ChannelTraces], results: Mapping[str, Step]) -> dict[str, list[Trace]]:
    """These results, on the native stages, from the traces of steps that lie before them."""

    def first_pass(step: Step) -> Array:
        return np.concatenate([trace.values for trace in run_steps(known, {"frames": step})["frames"]])

    results = with_ranges(results, first_pass)
    read = [step for step in in_order(results.values(), known) if step in known]
    shapes = [tuple((trace.period_s, trace.values.shape[1]) for trace in known[step]) for step in read]
    compiled = _compiled(tuple(zip(read, shapes, strict=True)), tuple(results.items()))
    input_traces = [trace for step in read for trace in known[step]]
    traces = {stream.key: trace for stream, trace in zip(compiled.inputs, input_traces, strict=True)}
    if compiled.program:
        frames = start(compiled.program).whole([trace.values for trace in input_traces])
        traces |= {
            stream.key: Trace(frames[name], float(stream.period_s)) for name, stream in compiled.computed.items()
        }
    return {name: [traces[stream.key] for stream in streams] for name, streams in compiled.results.items()}


def run_on_rows(steps_of: Callable[[Step], Step], rows: Array) -> Array:
    """The rows, as the frames of one channel, through the steps that the function puts after them."""
    frames = given("rows")
    (trace,) = run_steps({frames: [Trace(rows, 1)]}, {"result": steps_of(frames)})["result"]
    return trace.values

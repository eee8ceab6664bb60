"""Running steps on frames that are already computed."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np

from ...kernels.engines import start
from ...kernels.graph import Array, source
from ...kernels.program import compile_program
from ...models.keys import OutputKey
from ...models.operations import Streams, build
from ...models.step import Step, given, in_order
from ...models.two_passes import with_ranges
from ...pipeline.trace import Trace

ChannelTraces = Sequence[Trace]  # one for each channel, one for all, or none; with a row for each frame


def run_steps(known: Mapping[Step, ChannelTraces], results: Mapping[str, Step]) -> dict[str, list[Trace]]:
    """These results, on the native stages, from the traces of steps that lie before them."""

    def first_pass(step: Step) -> Array:
        return np.concatenate([trace.values for trace in run_steps(known, {"frames": step})["frames"]])

    results = with_ranges(results, first_pass)
    input_traces: list[Trace] = []
    input_streams: dict[Step, Streams] = {}
    for step in in_order(results.values(), known):
        if step in known:
            numbered = enumerate(known[step], len(input_traces))
            input_streams[step] = [source(k, 1 / trace.period_s, trace.values.shape[1]) for k, trace in numbered]
            input_traces += known[step]
    inputs = [stream for streams in input_streams.values() for stream in streams]
    built = build(results.values(), input_streams)
    outputs = {OutputKey(name, k): stream for name, step in results.items() for k, stream in enumerate(built[step])}

    traces = {stream.key: trace for stream, trace in zip(inputs, input_traces, strict=True)}
    to_compute = {str(key): stream for key, stream in outputs.items() if stream.key not in traces}
    if to_compute:
        frames = start(compile_program(inputs, to_compute)).whole([trace.values for trace in input_traces])
        traces |= {stream.key: Trace(frames[text], float(stream.period_s)) for text, stream in to_compute.items()}
    return {name: [traces[stream.key] for stream in built[step]] for name, step in results.items()}


def run_on_rows(steps_of: Callable[[Step], Step], rows: Array) -> Array:
    """The rows, as the frames of one channel, through the steps that the function puts after them."""
    frames = given("rows")
    (trace,) = run_steps({frames: [Trace(rows, 1)]}, {"result": steps_of(frames)})["result"]
    return trace.values

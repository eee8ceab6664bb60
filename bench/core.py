"""The five core kernels, the feature sets and the whole analysis, against NumPy and the reference."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .. import kernels
from ..analysis import analyze
from ..kernels import reference, stages
from ..kernels.engines import run_whole, start
from ..kernels.graph import Array, Stream, source
from ..kernels.program import DEVICE_BLOCK_S, compile_program
from ..kernels.stages.glr_sums import GLR_RATE_HZ
from ..models.measures import MEASURED, MEASURES, Inputs
from . import vectorised
from .streaming import stream_costs
from .timing import RATE_HZ, Plan, Result, accuracy_of, agreement_of, compared, peak_bytes, race, share_beyond, signals

WINDOW, HOP = 256, 64


def at_rate(x: Array, rate_hz: int) -> Array:
    given = source(0, RATE_HZ)
    return run_whole([given], stages.resample(given, rate_hz), [x])[:, 0]


def _as_stream(build: Callable[[Stream], Stream], x: Array) -> Result:
    given = source(0, RATE_HZ)
    outputs = {"output": build(given)}
    return stream_costs(compile_program([given], outputs), compile_program([given], outputs, DEVICE_BLOCK_S), [x])


def _segments(x: Stream) -> Stream:
    return stages.glr(stages.glr_sums(stages.resample(x, GLR_RATE_HZ)))


def _window_kernels(plan: Plan, x: Array) -> Iterator[Result]:
    for name in ("variance", "nleo", "entropy"):
        ours, exact = (partial(getattr(module, name), x, WINDOW, HOP) for module in (kernels, reference))
        theirs = partial(getattr(vectorised, name), x, HOP)
        if share_beyond(theirs(), exact(), tolerance=1e-3) > 0.001:  # a few samples fall in the next histogram bin
            raise AssertionError(f"the NumPy {name} computes something else")
        costs = _as_stream(partial(getattr(stages, name), window_s=1, hop_s=0.25), x)
        yield compared(name, "best NumPy", race(ours, theirs, plan.patience_s), 1)
        yield compared(
            name, "reference", race(ours, exact, plan.patience_s), 1, **accuracy_of((ours(), exact())), **costs
        )
    windows = sliding_window_view(x, WINDOW)[::HOP]
    ours = partial(kernels.variance, x, WINDOW, HOP)
    yield compared(
        "variance", "np.var of windows", race(ours, partial(np.var, windows, axis=1, ddof=1), plan.patience_s), 1
    )
    yield compared("variance", "reading the samples once (np.max)", race(ours, x.max, plan.patience_s), 1)


def kernel_results(plan: Plan) -> Iterator[Result]:
    """One channel-hour, with windows of 1 s every 0.25 s."""
    x = signals(60)[0]
    yield from _window_kernels(plan, x)
    ours, exact = (partial(module.glr_boundaries, x, RATE_HZ) for module in (kernels, reference))
    shared = len(np.intersect1d(ours(), exact())) / len(np.union1d(ours(), exact()))
    yield compared(
        "glr", "reference", race(ours, exact, plan.patience_s), 1, agreement=shared, **_as_stream(_segments, x)
    )
    ours, exact = (partial(module.log_amplitude_stats, x, RATE_HZ) for module in (kernels, reference))
    costs = _as_stream(lambda given: stages.log_amplitude(_segments(given)), x)
    accuracy = accuracy_of((np.asarray(ours()), np.asarray(exact())))
    yield compared("log_amplitude_stats", "reference", race(ours, exact, plan.patience_s), 1, **accuracy, **costs)
    sets: dict[str, tuple[int, Callable[[Stream], Stream]]] = {
        "set of 8": (128, stages.set8),
        "set of 22": (128, partial(stages.set22, high_hz=44)),
        "set of 55": (32, stages.set55),
    }
    for name, (rate_hz, build) in sets.items():
        given, slow = source(0, rate_hz), at_rate(x[: 60 * plan.minutes * RATE_HZ], rate_hz)
        native, float64 = (
            partial(run_whole, [given], build(given), [slow], engine) for engine in ("native", "reference")
        )
        times_s = race(native, float64, plan.patience_s)
        yield compared(name, "reference", times_s, plan.minutes / 60, **accuracy_of((native(), float64())))


def analysis_results(plan: Plan) -> Iterator[Result]:
    """Two channel-hours through `analyze`, from the array to the summary."""
    channels, inputs = signals(60)[:2], Inputs(RATE_HZ, ["left", "right"], has_ecg=False)
    outputs = inputs.outputs(MEASURES, MEASURED)
    host, device = compile_program(inputs.streams, outputs), compile_program(inputs.streams, outputs, DEVICE_BLOCK_S)
    native, float64 = (start(host, engine).whole(list(channels)) for engine in ("native", "reference"))
    ours, exact = (partial(analyze, channels, rate_hz=RATE_HZ, engine=engine) for engine in ("native", "reference"))
    yield compared(
        "analysis",
        "reference",
        race(ours, exact, 4 * plan.patience_s),
        2,
        **accuracy_of(*((native[name], float64[name]) for name in ("aeeg@0", "range@0", "symmetry@0"))),
        agreement=min(
            agreement_of(native[name], float64[name]) for name in ("bursts@0", "low_amplitude@0", "quality@0")
        ),
        **{**stream_costs(host, device, list(channels)), "peak_bytes": peak_bytes(ours)},
        baseline_peak_bytes=peak_bytes(exact),
    )

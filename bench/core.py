"""The five core kernels, the feature sets and the whole analysis, against NumPy and the reference."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .. import kernels
from ..analysis import analyze
from ..kernels import reference, stages
from ..kernels.buffers import DEVICE_BLOCK_S
from ..kernels.engines import run_whole, start
from ..kernels.graph import Array, Stream, source
from ..kernels.program import compile_program
from ..kernels.stages.glr_sums import GLR_RATE_HZ
from ..models.front_end import Inputs
from ..models.keys import OutputKey
from ..models.measures import MEASURES, Measure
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


def _window_kernel(plan: Plan, name: str, x: Array) -> Iterator[Result]:
    ours = partial(getattr(kernels, name), x, WINDOW, HOP)
    exact = partial(getattr(reference, name), x, WINDOW, HOP)
    theirs = partial(getattr(vectorised, name), x, HOP)
    if share_beyond(theirs(), exact(), tolerance=1e-3) > 0.001:  # a few samples fall in the next histogram bin
        raise AssertionError(f"the NumPy {name} computes something else")
    costs = _as_stream(partial(getattr(stages, name), window_s=1, hop_s=0.25), x)
    yield compared(name, "best NumPy", race(ours, theirs, plan.patience_s), 1)
    yield compared(name, "reference", race(ours, exact, plan.patience_s), 1, **accuracy_of((ours(), exact())), **costs)


def _plain_nleo(x: Array) -> Array:
    terms = x[3:] * x[:-3] - x[2:-1] * x[1:-2]
    return np.asarray(sliding_window_view(terms, WINDOW - 3)[::HOP].mean(axis=1))


def _plain_and_floor(plan: Plan, x: Array) -> Iterator[Result]:
    """What most people would write, and what nothing can beat."""
    times_s = race(partial(kernels.nleo, x, WINDOW, HOP), partial(_plain_nleo, x), plan.patience_s)
    yield compared("nleo", "plain NumPy", times_s, 1)
    ours = partial(kernels.variance, x, WINDOW, HOP)
    usual = partial(np.var, sliding_window_view(x, WINDOW)[::HOP], axis=1, ddof=1)
    yield compared("variance", "np.var of windows", race(ours, usual, plan.patience_s), 1)
    yield compared("variance", "reading the samples once (np.max)", race(ours, x.max, plan.patience_s), 1)


def _glr(plan: Plan, x: Array) -> Result:
    ours = partial(kernels.glr_boundaries, x, RATE_HZ)
    exact = partial(reference.glr_boundaries, x, RATE_HZ)
    shared = len(np.intersect1d(ours(), exact())) / len(np.union1d(ours(), exact()))
    times_s = race(ours, exact, plan.patience_s)
    return compared("glr", "reference", times_s, 1, agreement=shared, **_as_stream(_segments, x))


def _log_amplitude(plan: Plan, x: Array) -> Result:
    ours = partial(kernels.log_amplitude_stats, x, RATE_HZ)
    exact = partial(reference.log_amplitude_stats, x, RATE_HZ)
    costs = _as_stream(lambda given: stages.log_amplitude(_segments(given)), x)
    accuracy = accuracy_of((ours(), exact()))
    return compared("log_amplitude_stats", "reference", race(ours, exact, plan.patience_s), 1, **accuracy, **costs)


def _feature_set(plan: Plan, name: str, rate_hz: int, build: Callable[[Stream], Stream], x: Array) -> Result:
    given = source(0, rate_hz)
    slow = at_rate(x[: 60 * plan.minutes * RATE_HZ], rate_hz)
    ours = partial(run_whole, [given], build(given), [slow], "native")
    exact = partial(run_whole, [given], build(given), [slow], "reference")
    times_s = race(ours, exact, plan.patience_s)
    return compared(name, "reference", times_s, plan.minutes / 60, **accuracy_of((ours(), exact())))


def kernel_results(plan: Plan) -> Iterator[Result]:
    """One channel-hour, with windows of 1 s every 0.25 s."""
    x = signals(60)[0]
    for name in ("variance", "nleo", "entropy"):
        yield from _window_kernel(plan, name, x)
    yield from _plain_and_floor(plan, x)
    yield _glr(plan, x)
    yield _log_amplitude(plan, x)
    yield _feature_set(plan, "set of 8", 128, stages.set8, x)
    yield _feature_set(plan, "set of 22", 128, partial(stages.set22, high_hz=44), x)
    yield _feature_set(plan, "set of 55", 32, stages.set55, x)


def analysis_results(plan: Plan) -> Iterator[Result]:
    """Two channel-hours through `analyze`, from the array to the summary."""
    channels = signals(60)[:2]
    inputs = Inputs(RATE_HZ, ["left", "right"], has_ecg=False)
    outputs = inputs.outputs(MEASURES)
    host = inputs.program(outputs)
    native = start(host, "native").whole(list(channels))
    float64 = start(host, "reference").whole(list(channels))

    def pairs(*measures: Measure) -> list[tuple[Array, Array]]:
        keys = [str(OutputKey(measure)) for measure in measures]
        return [(native[key], float64[key]) for key in keys]

    ours = partial(analyze, channels, rate_hz=RATE_HZ, engine="native")
    exact = partial(analyze, channels, rate_hz=RATE_HZ, engine="reference")
    costs = stream_costs(host, inputs.device_program(outputs, {}), list(channels))
    costs |= {"peak_bytes": peak_bytes(ours), "baseline_peak_bytes": peak_bytes(exact)}
    yield compared(
        "analysis",
        "reference",
        race(ours, exact, 4 * plan.patience_s),
        channel_hours=2,
        **accuracy_of(*pairs(Measure.AEEG, Measure.RANGE, Measure.SYMMETRY)),
        agreement=min(agreement_of(*pair) for pair in pairs(Measure.BURSTS, Measure.LOW_AMPLITUDE, Measure.QUALITY)),
        **costs,
    )

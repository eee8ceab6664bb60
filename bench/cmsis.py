"""Our stages against Arm's CMSIS-DSP, in instructions and modelled cycles of the M4F, on blocks of 32 samples."""

import os
import statistics
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from enum import IntEnum
from pathlib import Path

import numpy as np

from ..errors import InputError
from ..export.device.costs import Core
from ..export.device.cycles import Pipelining
from ..kernels import design, stages
from ..kernels.buffers import DEVICE_BLOCK_S
from ..kernels.engines import run_whole
from ..kernels.graph import Array, Stream, source
from ..kernels.program import compile_program
from ..kernels.reference.biquads import second_order_sections
from .emulated import SOURCES, count_of, executable, profile, profiler, words
from .timing import RATE_HZ, Plan, Result, error_of, row_of, signals

BASELINE = "CMSIS-DSP on the M4F, by a model of the M4's cycles"
DURATION_S = 60
FEATURES = 55
PEER_TOLERANCE = 1e-2  # its biquads lose this much in float32 at worst; beyond it the peer computes something else
# As Arm builds it for speed. The first macro lets it compile without a chip's headers.
PEER_FLAGS = ("-O3", "-D__GNUC_PYTHON__", "-DARM_MATH_LOOPUNROLL", "-ffunction-sections", "-fdata-sections")
PEER_FILES = {
    "BasicMathFunctions": ("add_f32", "dot_prod_f32", "mult_f32", "offset_f32"),
    "CommonTables": ("common_tables", "const_structs"),
    "ComplexMathFunctions": ("cmplx_mag_squared_f32",),
    "FastMathFunctions": ("vexp_f32",),
    "FilteringFunctions": (
        *("biquad_cascade_df1_f32", "biquad_cascade_df1_init_f32", "biquad_cascade_df2T_f32"),
        *("biquad_cascade_df2T_init_f32", "fir_decimate_f32", "fir_decimate_init_f32"),
    ),
    "MatrixFunctions": ("mat_vec_mult_f32",),
    "StatisticsFunctions": ("mean_f32", "power_f32", "var_f32"),
    "SVMFunctions": ("svm_rbf_init_f32", "svm_rbf_predict_f32"),
    "TransformFunctions": (
        *("bitreversal2", "cfft_f32", "cfft_init_f32", "cfft_radix8_f32", "rfft_fast_f32", "rfft_fast_init_f32"),
    ),
}


class Way(IntEnum):
    """The functions of c/cmsis_dsp.c."""

    BIQUADS_TRANSPOSED = 0
    BIQUADS_DIRECT = 1
    DECIMATOR = 2
    VARIANCE = 3
    POWER_SPECTRA = 4
    SVM = 5
    SVM_BY_MATRIX = 6
    LAYER = 7


@dataclass(frozen=True)
class Task:
    name: str
    stream: Stream  # ours
    x: Array
    ways: Sequence[Way]  # the peer's. The cheapest counts
    table: Array
    sizes: tuple[int, int] = (0, 0)
    # Our windows are centred and the peer's are not, so each side leaves out something at the start.
    our_frames_left_out: int = 0
    peer_samples_left_out: int = 0
    peer_frames_left_out: int = 0


def _filter(name: str, sections: Sequence[design.Section], x: Array) -> Task:
    rows = second_order_sections(sections)
    table = np.column_stack([rows[:, :3], -rows[:, 4:]])
    ways = [Way.BIQUADS_TRANSPOSED, Way.BIQUADS_DIRECT]
    return Task(name, stages.biquads(source(0, RATE_HZ), sections), x, ways, table, (len(rows), 0))


def _signal_tasks() -> Iterator[Task]:
    x = signals(1)[0] - signals(1)[0, 0]  # so that a filter at rest and one in the steady state start alike
    given = source(0, RATE_HZ)
    band = design.butterworth(4, 0.5, RATE_HZ, high_pass=True) + design.butterworth(4, 30, RATE_HZ, high_pass=False)
    yield _filter("IIR of order 8", band, x)
    yield _filter("IIR of order 2", design.butterworth(2, 0.5, RATE_HZ, high_pass=True), x)
    slower = stages.resample(given, 64)
    yield Task(
        "256 to 64 Hz, 64 taps",
        slower,
        x,
        [Way.DECIMATOR],
        slower.values,
        our_frames_left_out=8,
        peer_frames_left_out=16,
    )
    variance = stages.variance(given, window_s=1, hop_s=0.25)
    yield Task(
        "variance of 1 s every 0.25 s",
        variance,
        x,
        [Way.VARIANCE],
        np.zeros(0),
        (256, 64),
        our_frames_left_out=2,
        peer_samples_left_out=32,
    )
    spectra = stages.spectrum(given, period_s=0.5, high_hz=127, window_s=1)
    yield Task(
        "two power spectra of 256",
        spectra,
        x,
        [Way.POWER_SPECTRA],
        2 * spectra.values[:256],
        our_frames_left_out=1,
        peer_samples_left_out=64,
    )


def _model_tasks() -> Iterator[Task]:
    """One decision a second."""
    rng = np.random.default_rng(0)
    given, x = source(0, 1, FEATURES), rng.normal(size=(DURATION_S, FEATURES))
    vectors, weights, gamma = rng.normal(size=(200, FEATURES)), rng.normal(size=200), 1 / FEATURES
    table = np.concatenate([[gamma], weights, vectors.ravel(), np.sum(vectors**2, axis=1)])
    decision = stages.rbf(given, vectors, weights, gamma)
    yield Task("one RBF decision, 200 vectors of 55", decision, x, [Way.SVM, Way.SVM_BY_MATRIX], table, (200, FEATURES))
    weights, bias = rng.normal(size=(16, FEATURES)), rng.normal(size=16)
    layer = stages.dense(given, weights, bias)
    yield Task("one dense layer, 55 by 16", layer, x, [Way.LAYER], np.append(bias, weights), (16, FEATURES))


def _peer(contraction: str) -> Path:
    folder = Path(os.environ.get("CMSIS_DSP", ""))
    if not (folder / "Include/arm_math.h").is_file():
        raise InputError("it needs CMSIS-DSP's source. Set CMSIS_DSP to its folder, as `make bench` does.")
    files = [folder / "Source" / part / f"arm_{name}.c" for part, names in PEER_FILES.items() for name in names]
    flags = [*PEER_FLAGS, f"-ffp-contract={contraction}", f"-I{folder / 'Include'}", f"-I{folder / 'PrivateInclude'}"]
    return executable(Core.FPU, flags, [SOURCES / "cmsis_dsp.c", *files])


def _error(values: Array, exact: Array) -> float:
    """Of all but the last second, which needs samples beyond the end."""
    count = exact.size - 2 * exact.size // DURATION_S
    return error_of(values[:count], exact.ravel()[:count])


def _peers_best(elf: Path, task: Task, exact: Array, pipelining: Pipelining | None = None) -> tuple[float, float]:
    """Instructions or cycles a second, and the error."""
    x = task.x.ravel()[task.peer_samples_left_out :]
    numbers = np.concatenate([task.table.ravel(), x]).astype("<f4").tobytes()
    found = []
    for way in task.ways:
        count = count_of(elf, words(way, *task.sizes, task.table.size, x.size) + numbers, pipelining=pipelining)
        expected = (exact > 0).astype(float) if way == Way.SVM else exact
        error = _error(count.frames[task.peer_frames_left_out :], expected[task.our_frames_left_out :])
        if not error < PEER_TOLERANCE:
            raise AssertionError(f"CMSIS-DSP's {way.name} computes something else: it is off by {error:.2g}")
        found.append((count.total / DURATION_S, error))
    return min(found)


def cmsis_results(plan: Plan) -> Iterator[Result]:
    """Of the stage alone. The peer's instructions are those with fused multiply-adds, which are its fewest."""
    fused, unfused, ours = _peer("fast"), _peer("off"), profiler()
    rows = []
    for task in (*_signal_tasks(), *_model_tasks()):
        given = task.stream.ports[0].source
        exact = run_whole([given], task.stream, [task.x], "reference")
        program = compile_program([given], {"output": task.stream}, DEVICE_BLOCK_S)
        count = profile(ours, program, [task.x])
        cycles_per_s = profile(ours, program, [task.x], Pipelining.BEST).in_stages / DURATION_S
        peers_cycles_per_s = min(_peers_best(elf, task, exact, Pipelining.BEST)[0] for elf in (fused, unfused))
        peers_per_s, peers_error = _peers_best(fused, task, exact)
        figures = {
            "speedup": peers_cycles_per_s / cycles_per_s,
            "instructions_per_s": round(count.in_stages / DURATION_S),
            "through_the_interface": round(count.total / DURATION_S),
            "baseline_instructions_per_s": round(peers_per_s),
            "baseline_unfused": round(_peers_best(unfused, task, exact)[0]),
            "cycles_per_s": round(cycles_per_s),
            "baseline_cycles_per_s": round(peers_cycles_per_s),
            "cycles_ratio": cycles_per_s / peers_cycles_per_s,
            "error": _error(count.frames, exact),
            "baseline_error": peers_error,
        }
        rows.append(row_of(task.name, BASELINE, **figures))
        yield rows[-1]
    means = {key: statistics.geometric_mean(row[key] for row in rows) for key in ("speedup", "cycles_ratio")}
    yield row_of("their geometric mean", BASELINE, **means)

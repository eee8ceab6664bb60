"""Counting instructions or modelled cycles: of each call of each stage, and of any other program that takes a job."""

import math
import subprocess
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..export.device.costs import Core
from ..export.device.cycles import Pipelining
from ..export.device.emulator import NS_PER_INSTRUCTION_LOG2, instructions
from ..export.device.firmware import FLAGS, LIBRARY, OPTIMISATION, compiled, tool
from ..kernels.graph import Array, Stream
from ..kernels.program import Program
from .modelled import files_written

SOURCES = Path(__file__).parent / "c"
CPUS = {
    Core.FPU: ("-mthumb", "-mcpu=cortex-m4", "-mfloat-abi=hard", "-mfpu=fpv4-sp-d16"),
    Core.NO_FPU: ("-mthumb", "-mcpu=cortex-m3"),
    Core.SMALL: ("-mthumb", "-mcpu=cortex-m0"),
}
LINKING = ("--specs=rdimon.specs", "-Wl,--section-start=.vectors=0,--gc-sections,--undefined=vectors", "-lm")
INSTRUCTIONS_IN_TICK = instructions(1, tick_hz=25_000_000)


@dataclass(frozen=True)
class Calls:
    """Of one node, with a value for each call."""

    stream: Stream
    windows: Array
    whole: Array  # with the interpreter's setting it up
    in_stage: Array  # without


@dataclass(frozen=True)
class Count:
    total: float  # of ours, through the C interface
    frames: Array  # their values, end to end
    calls: Sequence[Calls] = ()

    @property
    def in_stages(self) -> float:
        return float(sum(calls.in_stage.sum() for calls in self.calls))


def executable(core: Core, flags: Sequence[str], sources: Sequence[Path], included: Sequence[Path] = ()) -> Path:
    return compiled(".elf", [*flags, *CPUS[core], "-w", *LINKING], sources, [SOURCES / "emulated.h", *included])


def profiler(core: Core = Core.FPU, flags: Sequence[str] = ()) -> Path:
    """The library as our firmware compiles it, with any further flags."""
    return executable(core, [*FLAGS, OPTIMISATION[core], *flags], [SOURCES / "profile.c"], [LIBRARY / "neoedge.c"])


def words(*numbers: int) -> bytes:
    return np.array(numbers, "<u4").tobytes()


def _files_written_in_qemu(elf: Path, job: bytes) -> dict[str, bytes]:
    qemu = [tool("qemu-system-arm", "qemu-system-arm"), "-M", "mps2-an386", "-display", "none", "-nic", "none"]
    qemu += ["-semihosting", "-icount", f"shift={NS_PER_INSTRUCTION_LOG2}", "-kernel", str(elf)]
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "job").write_bytes(job)
        subprocess.run(qemu, cwd=folder, check=True, stdin=subprocess.DEVNULL, capture_output=True)
        return {path.name: path.read_bytes() for path in Path(folder).iterdir()}


def count_of(elf: Path, job: bytes, streams: Sequence[Stream] = (), pipelining: Pipelining | None = None) -> Count:
    """In instructions, or with `pipelining` in an M4's cycles. `streams` are the nodes, if the profiler runs."""
    if pipelining is None:
        files, in_tick = _files_written_in_qemu(elf, job), INSTRUCTIONS_IN_TICK
    else:
        files, in_tick = files_written(elf, job, pipelining), 1
    (ticks,) = np.frombuffer(files["total"], "<u4").tolist()
    rows = np.frombuffer(files.get("calls", b""), "<u4").astype(np.int64).reshape(-1, 4)
    calls = []
    for node in np.unique(rows[:, 0]).tolist():
        _, windows, whole, alone = rows[rows[:, 0] == node].T
        calls.append(Calls(streams[node], windows, in_tick * whole, in_tick * alone))
    return Count(in_tick * ticks, np.frombuffer(files["frames"], "<f4"), calls)


def profile(elf: Path, program: Program, signals: Sequence[Array], pipelining: Pipelining | None = None) -> Count:
    parts = [words(len(program.image)), program.image]
    for given, values in zip(program.inputs, signals, strict=False):
        block = given.width * math.ceil(program.block_s / given.period_s)
        parts += [words(block, np.size(values)), np.asarray(values, "<f4").tobytes()]
    return count_of(elf, b"".join(parts), program.streams, pipelining)

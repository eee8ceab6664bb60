"""Whole commands on long recordings: start-up, reading and the report included."""

import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from ..batch import analyze_batch
from ..export.device.images import export_image
from ..recordings.edf import SIMULATOR
from ..recordings.edf_writer import SignalWriter
from ..simulator.subjects import LABELS
from .timing import RATE_HZ, Plan, Result, compared, race, signals

# A child's peak memory starts at its parent's, so a small process stands between.
LAUNCHER = (
    "import resource, subprocess, sys, time; start = time.perf_counter();"
    "subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL);"
    "print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
)


def long_recording(folder: Path, hours: int) -> Path:
    """The same simulated hour, again and again."""
    path, writer = folder / f"{hours}h.edf", SignalWriter(LABELS[:2], RATE_HZ, 2500, SIMULATOR)
    if not path.exists():
        with writer.writing(path):
            for _ in range(hours):
                writer.append(signals(60)[:2])
    return path


def command_cost(*arguments: str | Path) -> tuple[float, int]:
    """Seconds and peak resident bytes of one neoedge command."""
    took_s, peak = subprocess.check_output(
        [sys.executable, "-c", LAUNCHER, sys.executable, "-m", "neoedge", *arguments]
    ).split()
    return float(took_s), int(peak) * (1 if sys.platform == "darwin" else 1024)


def _ready_s(*command: str | Path) -> float:
    """Until the first line on standard error, or the end."""
    start_s = time.perf_counter()
    with subprocess.Popen([sys.executable, *command], stdout=subprocess.DEVNULL, stderr=subprocess.PIPE) as process:
        assert process.stderr
        process.stderr.readline()
        took_s = time.perf_counter() - start_s
        process.kill()
    return took_s


def _batch(paths: list[Path], jobs: int) -> None:
    with tempfile.TemporaryDirectory() as out:
        analyze_batch(paths, out, jobs=jobs)


def scaling_results(plan: Plan) -> Iterator[Result]:
    out, day = ["--out", str(plan.folder / "results")], long_recording(plan.folder, 24)
    costs = {
        hours: min(command_cost("analyze", long_recording(plan.folder, hours), *out) for _ in range(3))
        for hours in (1, 7, 24, 70, 72)
    }
    exact_s, exact_bytes = command_cost("analyze", day, "--engine", "reference", *out)
    memory = {"peak_bytes": costs[24][1], "baseline_peak_bytes": exact_bytes}
    yield compared("analyze, 24 hours", "--engine reference", (costs[24][0], exact_s), 48, **memory)
    yield compared("analyze, 70 hours", "ten times 7 hours", (costs[70][0], 10 * costs[7][0]), 140)
    memory = {"peak_bytes": costs[72][1], "baseline_peak_bytes": costs[1][1]}
    yield compared("analyze, 72 hours", "72 times one hour", (costs[72][0], 72 * costs[1][0]), 144, **memory)
    if (os.cpu_count() or 1) > 1:
        paths = [Path(shutil.copy(day, plan.folder / f"copy{k}.edf")) for k in range(4)]
        yield compared(
            "a batch with --jobs 2", "--jobs 1", race(partial(_batch, paths, 2), partial(_batch, paths, 1), 20), 192
        )
    export_image([], image := plan.folder / "measures.image")
    replay = ["monitor", str(long_recording(plan.folder, 72)), "--model", str(image), *out]
    took_s, peak = command_cost(*replay, "--speed", "0")
    yield compared("monitor, 72 hours of replay", "analyze", (took_s, costs[72][0]), 144, peak_bytes=peak)
    ready_s, numpy_s = (
        min(_ready_s(*command) for _ in range(7)) for command in (["-m", "neoedge", *replay], ["-c", "import numpy"])
    )
    yield compared("monitor, until ready", "importing NumPy", (ready_s, numpy_s))

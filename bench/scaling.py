"""Whole commands on long recordings: start-up, reading and the report included."""

import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..batch import analyze_batch
from ..export.device.images import export_image
from ..recordings.edf import SIMULATOR
from ..recordings.edf_writer import SignalWriter
from ..simulator import RANGE_UV
from ..simulator.subjects import LABELS
from .timing import RATE_HZ, Plan, Result, compared, race, signals

# A child's peak memory starts at its parent's, so a small process stands between.
LAUNCHER = """
import resource, subprocess, sys, time
start_s = time.perf_counter()
subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
print(time.perf_counter() - start_s, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""
MAXRSS_UNIT_BYTES = 1 if sys.platform == "darwin" else 1024
CHANNELS = 2
BATCH_DAYS = 4
ELECTRODES = "Fp1 Fp2 F3 F4 C3 C4 P3 P4 O1 O2 F7 F8 T3 T4 T5 T6 Fz Cz Pz"


class CommandCost(NamedTuple):
    took_s: float
    peak_bytes: int  # resident


def long_recording(folder: Path, hours: int, labels: Sequence[str] = LABELS[:CHANNELS]) -> Path:
    """The same simulated hour, again and again. Each further pair of signals is the first one, a minute later."""
    path = folder / (f"{hours}h.edf" if len(labels) == CHANNELS else f"{hours}h-{len(labels)}.edf")
    if not path.exists():
        hour = np.array([np.roll(signals(60)[k % 2], k // 2 * 60 * RATE_HZ) for k in range(len(labels))])
        writer = SignalWriter(labels, RATE_HZ, RANGE_UV, SIMULATOR)
        with writer.writing(path):
            for _ in range(hours):
                writer.append(hour)
    return path


def command_cost(*arguments: str | Path) -> CommandCost:
    """Of one neoedge command."""
    printed = subprocess.check_output([sys.executable, "-c", LAUNCHER, sys.executable, "-m", "neoedge", *arguments])
    took_s, peak = printed.split()
    return CommandCost(float(took_s), int(peak) * MAXRSS_UNIT_BYTES)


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


def _analyze_cost(plan: Plan, hours: int, *options: str) -> CommandCost:
    return command_cost("analyze", long_recording(plan.folder, hours), *options, "--out", plan.folder / f"{hours}h")


def _against(name: str, baseline: str, ours: CommandCost, theirs: CommandCost, hours: int) -> Result:
    """With the memory of both."""
    times_s = (ours.took_s, theirs.took_s)
    return compared(
        name, baseline, times_s, CHANNELS * hours, peak_bytes=ours.peak_bytes, baseline_peak_bytes=theirs.peak_bytes
    )


def _batch_result(plan: Plan) -> Result:
    day = long_recording(plan.folder, 24)
    paths = [Path(shutil.copy(day, plan.folder / f"copy{number}.edf")) for number in range(BATCH_DAYS)]
    times_s = race(partial(_batch, paths, jobs=2), partial(_batch, paths, jobs=1), patience_s=20)
    return compared("a batch with --jobs 2", "--jobs 1", times_s, CHANNELS * 24 * BATCH_DAYS)


def _monitor_results(plan: Plan, analyze_72_hours_s: float) -> Iterator[Result]:
    image = plan.folder / "measures.image"
    export_image([], image)
    recording = long_recording(plan.folder, 72)
    replay: list[str | Path] = [
        "monitor",
        recording,
        "--model",
        image,
        "--speed",
        "0",
        "--out",
        plan.folder / "results",
    ]
    cost = command_cost(*replay)
    times_s = (cost.took_s, analyze_72_hours_s)
    yield compared("monitor, 72 hours of replay", "analyze", times_s, CHANNELS * 72, peak_bytes=cost.peak_bytes)
    rounds = [(_ready_s("-m", "neoedge", *replay), _ready_s("-c", "import numpy")) for _ in range(9)]
    ready_s, numpy_s = map(min, zip(*rounds, strict=True))
    yield compared("monitor, until ready", "importing NumPy", (ready_s, numpy_s))


def scaling_results(plan: Plan) -> Iterator[Result]:
    by_hours = {}
    for hours in (1, 7, 24, 70, 72):
        by_hours[hours] = min(_analyze_cost(plan, hours) for _ in range(3))  # the fastest of three
    reference = _analyze_cost(plan, 24, "--engine", "reference")
    yield _against("analyze, 24 hours", "--engine reference", by_hours[24], reference, 24)
    whole_head = long_recording(plan.folder, 24, ELECTRODES.split())
    of_head = min(command_cost("analyze", whole_head, "--out", plan.folder / "whole-head") for _ in range(2))
    yield _against("analyze, 24 hours of 19 electrodes", "two channels", of_head, by_hours[24], 24)
    times_s = (by_hours[70].took_s, 10 * by_hours[7].took_s)
    yield compared("analyze, 70 hours", "ten times 7 hours", times_s, CHANNELS * 70)
    one_after_another = CommandCost(72 * by_hours[1].took_s, by_hours[1].peak_bytes)
    yield _against("analyze, 72 hours", "72 times one hour", by_hours[72], one_after_another, 72)
    if (os.cpu_count() or 1) > 1:
        yield _batch_result(plan)
    yield from _monitor_results(plan, by_hours[72].took_s)

"""Compiling the C library, and running the golden vectors through what comes of it."""

import shutil
import subprocess
from dataclasses import replace

import numpy as np

from neoedge.export.device.firmware import LIBRARY
from neoedge.export.device.golden import read_golden
from support import ROOT, program

SOURCE = LIBRARY / "neoedge.c"
RUNNER = ROOT / "tests/device/golden_runner.c"
VECTORS = sorted((ROOT / "tests/golden").glob("*.golden"))
WARNINGS = ["-Wall", "-Wextra", "-Wconversion", "-Wpedantic", "-Wshadow", "-Wdouble-promotion", "-Werror"]
CHANGED = "changed.golden"


def compile_c(folder, compiler, *arguments):
    """Any warning is an error."""
    command = [program(compiler), *WARNINGS, f"-I{LIBRARY}", *arguments]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr[:3000]


def link_with_library(folder, compiler, flags, *arguments):
    """neoedge.c is compiled apart and from the project's root, since only then can ccache serve it."""
    compile_c(ROOT, compiler, *flags, "-Wno-unused-command-line-argument", "-c", SOURCE, "-o", folder / "neoedge.o")
    compile_c(folder, compiler, *flags, *arguments, "neoedge.o", "-lm")


def golden_verdicts(folder, *command):
    """What golden_runner.c says of each vector, by its file's name. In CHANGED, one last bit is wrong."""
    for path in VECTORS:
        shutil.copy(path, folder)
    vector = read_golden(ROOT / "tests/golden/iir.golden")
    native = vector.native.copy()
    native.view(np.uint32)[np.flatnonzero(np.isfinite(native))[-1]] ^= 1
    (folder / CHANGED).write_bytes(replace(vector, native=native).to_bytes())
    (folder / "vectors.txt").write_text("".join(f"{path.name}\n" for path in folder.glob("*.golden")))
    done = subprocess.run(command, cwd=folder, stdin=subprocess.DEVNULL, capture_output=True, text=True, timeout=300)
    assert done.returncode == 0, done.stdout + done.stderr
    return dict(line.split() for line in done.stdout.splitlines())

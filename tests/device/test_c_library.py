"""The generated C on other processors, in a vendor's program, and under the sanitizers."""

import os
import subprocess

import numpy as np
import pytest

from neoedge import export
from neoedge.export.device.boards import SOURCES
from neoedge.export.device.firmware import LIBRARY
from neoedge.kernels.builds import fastest
from neoedge.simulator.subjects import Subject
from support import ROOT, program, run, same_bits

VECTORS = sorted((ROOT / "tests/golden").glob("*.golden"))
STRICT = ["-std=c99", "-O2", "-Wall", "-Wdouble-promotion", "-Werror", "-ffp-contract=off", "-fno-strict-aliasing"]


def compiled(tmp_path, compiler, *arguments):
    subprocess.run(
        [
            program(compiler),
            *STRICT,
            f"-I{LIBRARY}",
            *arguments,
            LIBRARY / "neoedge.c",
            "-lm",
            "-o",
            tmp_path / "program",
        ],
        check=True,
    )
    return tmp_path / "program"


@pytest.mark.parametrize(
    ("compiler", "emulator"),
    [("gcc", None), ("aarch64-linux-gnu-gcc", "qemu-aarch64"), ("arm-linux-gnueabihf-gcc", "qemu-arm")],
)
def test_the_example_runs_models_as_the_host_does(model, tmp_path, compiler, emulator):
    models, x = (
        [model("preterm-bursts", name) for name in ("lr", "fld", "svm")],
        Subject("preterm").signals(70)[:2].astype(np.float32),
    )
    run("firmware", "--out", tmp_path)
    for form in ("c", "image"):
        export.export_image(models, tmp_path / f"image.{form}", format=form, measures=True)
    example = compiled(
        tmp_path, compiler, "-O1", "-static", "-DNEOEDGE_ONE_LANE", tmp_path / "example.c", tmp_path / "image.c"
    )
    printed = subprocess.check_output([*([program(emulator)] if emulator else []), example], input=x.T.tobytes())
    nodes, values = np.loadtxt(printed.decode().splitlines()).T
    expected = fastest.Machine((tmp_path / "image.image").read_bytes()).push(list(x))
    assert set(nodes) == set(expected)
    assert all(same_bits(values[nodes == node].astype(np.float32), own) for node, own in expected.items())


@pytest.mark.parametrize("lanes", [["-DNEOEDGE_ONE_LANE"], []], ids=["device", "host"])
def test_damaged_images_and_frames_upset_no_sanitizer(tmp_path, lanes):
    """NEOEDGE_FUZZ_ROUNDS and NEOEDGE_FUZZ_SEED make a longer run of it."""
    board = [
        "-DBOARD_SLOT=32768",
        "-DBOARD_PAGE=1024",
        "-DBOARD_TICK_HZ=16000000",
        f"-I{SOURCES}",
        SOURCES / "protocol.c",
    ]
    sanitizers = ["-O1", "-fsanitize=address,undefined,float-cast-overflow", "-fno-sanitize-recover=all", "-Wno-error"]
    fuzzer = compiled(tmp_path, "gcc", *sanitizers, *lanes, *board, ROOT / "tests/device/fuzz.c")
    rounds = os.environ.get("NEOEDGE_FUZZ_ROUNDS", "6000")
    done = subprocess.run(
        [fuzzer, os.environ.get("NEOEDGE_FUZZ_SEED", "1"), rounds, *VECTORS],
        capture_output=True,
        text=True,
        check=False,
    )
    assert done.returncode == 0, done.stderr[:3000]
    assert int(rounds) / 5 < int(done.stdout.split()[0]) < int(rounds)

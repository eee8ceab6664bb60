"""The generated C on other processors, in a vendor's program, and under the sanitizers."""

import os
import re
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
    ("compiler", "emulator", "flags"),
    [
        ("gcc", None, ["-DNEOEDGE_ONE_LANE"]),
        ("aarch64-linux-gnu-gcc", "qemu-aarch64", ["-static"]),
        ("arm-linux-gnueabihf-gcc", "qemu-arm", ["-static", "-mfpu=neon-vfpv4"]),
    ],
)
def test_the_golden_vectors_are_identical_in_plain_c99(tmp_path, compiler, emulator, flags):
    runner = compiled(tmp_path, compiler, *flags, ROOT / "tests/device/golden_runner.c")
    data = bytearray((ROOT / "tests/golden/nleo.golden").read_bytes())
    data[2000] ^= 0x40  # a changed input, to show that a difference is seen
    (tmp_path / "changed").write_bytes(bytes(data[:2000]) + bytes(16) + bytes(data[2016:]))
    lines = subprocess.check_output(
        [*([program(emulator)] if emulator else []), runner, *VECTORS, tmp_path / "changed"], text=True
    ).splitlines()
    assert [line for line in lines if not line.startswith("identical")] == [f"DIFFERENT {tmp_path / 'changed'}"]
    assert len(lines) == len(VECTORS) + 1


def test_the_generated_c_has_no_double_no_heap_and_no_python():
    source = re.sub(r"/\*.*?\*/", "", (LIBRARY / "neoedge.c").read_text(), flags=re.DOTALL)
    assert re.findall(r"\b(?:double|malloc|calloc|Py\w+|__Pyx\w+)\b", source) == []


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

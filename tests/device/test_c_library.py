"""The library as `firmware` hands it out: its examples, its CMake package, and under the sanitizers."""

import json
import os
import re
import subprocess

import numpy as np
import pytest

from c_builds import VECTORS, WARNINGS, link_with_library
from neoedge import export
from neoedge.export.device.firmware import PROTOCOL
from neoedge.kernels.builds import fastest
from neoedge.simulator.subjects import Subject
from support import ROOT, eeg, program, run, same_bits, with_seizure

pytestmark = pytest.mark.long
UV_PER_COUNT = 4.5e6 / 24 / 2**23


@pytest.fixture(scope="module")
def package(tmp_path_factory):
    """The library's folder with a headset's image, and the examples built by CMake with only that image's stages."""
    folder = tmp_path_factory.mktemp("package")
    run("firmware", "--out", folder)
    for form in ("c", "image"):
        export.export_image(["builtin:seizures"], folder / f"image.{form}", format=form, measures=True)
    settings = [f"-DNEOEDGE_CONFIG={folder / 'image.h'}", f"-DCMAKE_C_FLAGS={' '.join(WARNINGS)}"]
    for arguments in (["-S", "examples", "-B", "build", *settings], ["--build", "build"]):
        subprocess.run([program("cmake"), *arguments], cwd=folder, check=True)
    return folder


def test_the_librarys_folder_holds_no_program_of_its_own(package):
    assert sorted(path.name for path in package.glob("*.[ch]")) == ["image.c", "image.h", "neoedge.c", "neoedge.h"]


def test_the_guides_example_is_short_and_says_seizure_on_the_left_and_grade_3(package):
    example = (package / "examples/findings.c").read_text()
    assert f"```c\n{example}```" in (ROOT / "docs/library.md").read_text()
    assert len(example.splitlines()) < 40
    counts = np.round(with_seizure(eeg("burst-suppression", 600), 300, 60, [3, 0]) / UV_PER_COUNT).astype(np.int32)
    counts[1, 256 * 500 : 256 * 510] = np.iinfo(np.int32).min
    lines = subprocess.check_output([package / "build/findings"], input=counts.T.tobytes()).decode().splitlines()
    (seizure,) = [line for line in lines if "seizure" in line]
    assert re.fullmatch(r"(29\d|30\d) s: possible seizure on the left", seizure)
    assert "500 s: channel 1 is unusable: missing" in lines
    assert lines[-1] == "hour from 0 s: grade 3"


def assert_prints_the_hosts_frames(command, image):
    x = Subject("preterm").signals(70)[:2].astype(np.float32)
    nodes, values = np.loadtxt(subprocess.check_output(command, input=x.T.tobytes()).decode().splitlines()).T
    expected = fastest.Machine(image.read_bytes()).push(list(x))
    assert set(nodes) == set(expected)
    assert all(same_bits(values[nodes == node].astype(np.float32), own) for node, own in expected.items())


def test_the_example_of_frames_gives_the_hosts_and_the_header_names_their_nodes(package):
    assert_prints_the_hosts_frames([package / "build/frames"], package / "image.image")
    described = json.loads(run("inspect", package / "image.image", "--json").stdout)
    macros = dict(re.findall(r"#define NEOEDGE_(\w+) (\w+)", (package / "image.h").read_text()))
    nodes = {output["name"]: str(output["node"]) for output in described["outputs"]}
    assert macros["NODE_SEIZURES_PROBABILITY_0"] == nodes["seizures/probability@0"]
    assert (macros["IMAGE_CRC"], macros["IMAGE_RATE_HZ"]) == (f"0x{described['crc']}u", "256")


def test_flash_and_verify_work_against_a_vendors_own_transport(package):
    (package / "signature").write_bytes(bytes(62))
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([package / "build/own_transport"], **pipes) as device:
        try:
            port = device.stdout.readline().strip()
            run("flash", package / "image.image", "--port", port, "--signature", package / "signature")
            found = json.loads(run("verify", package / "image.image", "--port", port, "--json").stdout)
        finally:
            device.kill()
        assert device.stderr.read().endswith("with 64 of signature\n")
    assert (found["identical"], found["findings_compared"] > 10, found["instructions_per_s"]) == (True, True, None)
    assert 0 < found["worst_call_ms"] == found["worst_call_ticks"] / 1000
    assert 0 < found["busy_percent"] < 100
    assert found["cycles_per_s"] is None  # its port gives no `core_hz`


@pytest.mark.parametrize(
    ("compiler", "emulator"),
    [("gcc", None), ("aarch64-linux-gnu-gcc", "qemu-aarch64"), ("arm-linux-gnueabihf-gcc", "qemu-arm")],
)
def test_a_program_for_the_first_release_runs_models_as_the_host_does(model, tmp_path, compiler, emulator):
    models = [model("preterm-bursts", name) for name in ("lr", "fld", "svm")]
    for form in ("c", "image"):
        export.export_image(models, tmp_path / f"image.{form}", format=form, measures=True)
    flags = ["-std=c99", "-O1", "-static", "-DNEOEDGE_ONE_LANE"]
    link_with_library(tmp_path, compiler, flags, ROOT / "tests/formats/program-1.c", "image.c", "-o", "program")
    command = [*([program(emulator)] if emulator else []), tmp_path / "program"]
    assert_prints_the_hosts_frames(command, tmp_path / "image.image")


def test_files_of_the_users_own_are_left_alone(tmp_path):
    for name in ("model.h", "CMakeLists.txt"):
        (tmp_path / name).write_text("mine")
    assert "model.h is not from `export`" in run("export", "--format", "c", "--out", tmp_path / "model.c").stderr
    run("firmware", "--out", tmp_path)
    assert [(tmp_path / name).read_text() for name in ("model.h", "CMakeLists.txt")] == ["mine"] * 2


@pytest.mark.parametrize("lanes", [["-DNEOEDGE_ONE_LANE"], []], ids=["device", "host"])
def test_damaged_images_and_frames_upset_no_sanitizer(tmp_path, lanes):
    """NEOEDGE_FUZZ_ROUNDS and NEOEDGE_FUZZ_SEED make a longer run of it."""
    sanitizers = ["-O1", "-fsanitize=address,undefined,float-cast-overflow", "-fno-sanitize-recover=all", "-Wno-error"]
    sources = [ROOT / "tests/device/fuzz.c", *PROTOCOL.glob("*.c"), f"-I{PROTOCOL}"]
    link_with_library(tmp_path, "gcc", [*sanitizers, "-fno-strict-aliasing", *lanes], *sources, "-o", "fuzzer")
    with_directory = [ROOT / "tests/formats/image-1-directory.image"] * 8
    rounds = os.environ.get("NEOEDGE_FUZZ_ROUNDS", "6000")
    done = subprocess.run(
        [tmp_path / "fuzzer", os.environ.get("NEOEDGE_FUZZ_SEED", "1"), rounds, *VECTORS, *with_directory],
        capture_output=True,
        text=True,
        check=False,
    )
    assert done.returncode == 0, done.stderr[:3000]
    assert int(rounds) / 5 < int(done.stdout.split()[0]) < int(rounds)

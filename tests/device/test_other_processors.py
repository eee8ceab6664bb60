"""The golden vectors in the device's C, on other processors and with the flags that a user may give."""

import subprocess

import pytest

from c_builds import CHANGED, RUNNER, SOURCE, VECTORS, compile_c, golden_verdicts, link_with_library
from neoedge.bench.emulated import CPUS, LINKING, SOURCES
from neoedge.export.device.costs import Core
from neoedge.export.device.firmware import FLAGS
from support import ROOT, program, unavailable

pytestmark = pytest.mark.long
ONLY_THE_CHANGED_DIFFERS = {path.name: "identical" for path in VECTORS} | {CHANGED: "different"}
M4F_MACHINE = "-M mps2-an386 -display none -nic none -chardev stdio,id=out -semihosting-config enable=on,chardev=out"
RISCV_MEMORY = {"__flash": 0x80000000, "__flash_size": 0x100000, "__ram": 0x80100000, "__ram_size": 0x400000}
RISCV_MACHINE = "-M virt -bios none -display none -chardev stdio,id=out -semihosting-config enable=on,chardev=out"
RUN_WASM = """
const { WASI } = require("node:wasi");
const wasi = new WASI({ version: "preview1", preopens: { "/": "." }, returnOnExit: false });
const compiled = new WebAssembly.Module(require("node:fs").readFileSync("runner"));
wasi.start(new WebAssembly.Instance(compiled, { wasi_snapshot_preview1: wasi.wasiImport }));
"""


def needs_c_library(folder, packages, compiler, *flags):
    (folder / "empty.c").write_text("#include <stdio.h>\nint main(void) { return 0; }\n")
    if subprocess.run([program(compiler), *flags, "empty.c"], cwd=folder, capture_output=True).returncode != 0:
        unavailable(f"{compiler} has no C library for this processor: install {packages}")


def build_runner(folder, compiler, *flags):
    link_with_library(folder, compiler, flags, RUNNER, "-o", "runner")


# None turns contraction or strict aliasing off, and both Arm processors have a fused multiply-add.
@pytest.mark.parametrize(
    ("compiler", "emulator", "flags"),
    [
        ("gcc", None, "-std=c99 -O2 -DNEOEDGE_ONE_LANE"),
        ("clang", None, "-O2 -march=native"),
        ("aarch64-linux-gnu-gcc", "qemu-aarch64", "-O2 -static"),
        ("arm-linux-gnueabihf-gcc", "qemu-arm", "-O3 -static -mfpu=neon-vfpv4"),
    ],
)
def test_the_golden_vectors_are_identical_without_special_flags(tmp_path, compiler, emulator, flags):
    emulators = [program(emulator)] if emulator else []
    build_runner(tmp_path, compiler, *flags.split())
    assert golden_verdicts(tmp_path, *emulators, "./runner") == ONLY_THE_CHANGED_DIFFERS


@pytest.mark.parametrize("flags", [[*FLAGS, "-O3"], ["-O1"], ["-O2"]], ids=["ours", "O1", "O2"])
def test_the_golden_vectors_are_identical_on_the_m4f(tmp_path, flags):
    """It has instructions of its own for octets, which must not depend on what the optimiser does."""
    emulator = program("qemu-system-arm")
    compile_c(ROOT, "arm-none-eabi-gcc", *flags, *CPUS[Core.FPU], "-c", SOURCE, "-o", tmp_path / "neoedge.o")
    start = ["-w", "-include", SOURCES / "emulated.h"]
    compile_c(
        tmp_path, "arm-none-eabi-gcc", "-O2", *CPUS[Core.FPU], *start, RUNNER, "neoedge.o", *LINKING, "-o", "runner"
    )
    assert golden_verdicts(tmp_path, emulator, *M4F_MACHINE.split(), "-kernel", "runner") == ONLY_THE_CHANGED_DIFFERS


@pytest.mark.parametrize(("architecture", "abi"), [("rv32imac", "ilp32"), ("rv32imafc", "ilp32f")])
def test_the_golden_vectors_are_identical_on_risc_v(tmp_path, architecture, abi):
    emulator = program("qemu-system-riscv32")
    target = [f"-march={architecture}", f"-mabi={abi}", "--specs=picolibc.specs", "--oslib=semihost", "--crt0=semihost"]
    target += [f"-Wl,--defsym={name}={value}" for name, value in (RISCV_MEMORY | {"__stack_size": 0x4000}).items()]
    needs_c_library(tmp_path, "picolibc-riscv64-unknown-elf", "riscv64-unknown-elf-gcc", *target)
    build_runner(tmp_path, "riscv64-unknown-elf-gcc", "-Os", *target)
    assert golden_verdicts(tmp_path, emulator, *RISCV_MACHINE.split(), "-kernel", "runner") == ONLY_THE_CHANGED_DIFFERS


def test_the_golden_vectors_are_identical_in_webassembly(tmp_path):
    node = program("node")
    needs_c_library(tmp_path, "lld, wasi-libc and libclang-rt-dev-wasm32", "clang", "--target=wasm32-wasi")
    build_runner(tmp_path, "clang", "--target=wasm32-wasi", "-Os")
    flags = ["--no-warnings", "--experimental-wasi-unstable-preview1"]  # Node 18 needs the second
    assert golden_verdicts(tmp_path, node, *flags, "-e", RUN_WASM) == ONLY_THE_CHANGED_DIFFERS

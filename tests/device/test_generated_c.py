"""neoedge.c as a firmware engineer meets it: its text, its warnings, the flags that it refuses, and its size."""

import re
import subprocess
from pathlib import Path

import numpy as np
import pytest

from c_builds import CHANGED, RUNNER, SOURCE, VECTORS, compile_c, golden_verdicts
from neoedge import export
from neoedge.export.device.firmware import LIBRARY
from neoedge.export.device.golden import read_golden
from neoedge.kernels.builds import fastest
from neoedge.kernels.graph import NUMBERS
from neoedge.kernels.program import read_nodes
from support import ROOT, eeg, program, same_bits

KB = 1024
KERNELS = sorted(path for path in (ROOT / "kernels/core").glob("*.pxd") if path.stem not in ("lanes", "octets"))
M4F = ["-mthumb", "-mcpu=cortex-m4", "-mfloat-abi=hard", "-mfpu=fpv4-sp-d16"]
M0 = ["-mthumb", "-mcpu=cortex-m0", "-mfloat-abi=soft"]
FOR_SIZE = ["-Os", "-fno-math-errno", "-ffunction-sections"]
CHOSEN = '-DNEOEDGE_CONFIG="chosen.h"'
# It is linked, and never run.
FIRMWARE = """
#include "neoedge.h"
static void hear(void *context, const neoedge_event *event) { (void)context, (void)event; }
int start(neoedge *engine, const void *image, void *arena, int size, const float *sample, neoedge_state *state) {
    neoedge_self_test(engine, image, size, arena, size, 0, 0);
    neoedge_start_findings(engine, image, size, arena, size, hear, 0);
    neoedge_feed(engine, sample);
    neoedge_work(engine);
    neoedge_get_state(engine, 0, state);
    return neoedge_finish(engine);
}
"""
PRINT_BITS = r"""
#include <stdio.h>
#include <string.h>
#include "neoedge.h"
static int32_t image[1 << 14];
static float arena[1 << 14];
static void print(void *context, int node, const float *values, int count) {
    unsigned bits;
    (void)context;
    for (int k = 0; k < count; k++) {
        memcpy(&bits, values + k, sizeof bits);
        printf("%d %u\n", node, bits);
    }
}
int main(void) {
    neoedge engine;
    float sample_uv;
    int size = (int)fread(image, 1, sizeof image, fopen("bursts.image", "rb"));
    if (neoedge_start(&engine, image, size, arena, sizeof arena, print, 0) < 0) return 1;
    while (fread(&sample_uv, sizeof sample_uv, 1, stdin) == 1) neoedge_push(&engine, &sample_uv, 1);
    return 0;
}
"""


@pytest.fixture(scope="module")
def source():
    return SOURCE.read_text(encoding="utf-8")


def part_from(source, file_name):
    return source.split(f"= core/{file_name} =")[1].split("\n/* ==")[0]


def words(text):
    return " ".join(re.findall(r"\w+", text))


def test_the_generated_c_has_no_double_no_heap_and_no_python(source):
    code = re.sub(r"/\*.*?\*/", "", source, flags=re.DOTALL)
    assert re.findall(r"\b(?:double|malloc|calloc|Py\w+|__Pyx\w+|__pyx\w+)\b", code) == []


def test_it_names_no_folder_of_the_machine_and_silences_no_warning(source):
    assert re.findall(r"(?<![\w*/])/\w+/\w+|#pragma \w+ diagnostic", source) == []


def test_every_comment_and_docstring_is_in_the_part_from_its_file(source):
    lost = []
    for path in KERNELS:
        text, part = path.read_text(encoding="utf-8"), words(part_from(source, path.name))
        remarks = re.findall(r"# (?!device: )(.*)", text) + re.findall(r'"""(.*?)"""', text, flags=re.DOTALL)
        lost += [(path.name, remark) for remark in remarks if words(remark) not in part]
    assert lost == []


@pytest.mark.parametrize(
    ("file_name", "lines"),
    [
        (
            "stage.pxd",
            "struct ne_stage_Port { /* how a node reads one of its inputs */\nint source; /* an earlier node */",
        ),
        ("stage.pxd", "/* Only for `run`: */\nfloat *state;"),
        ("iir.pxd", "enum { /* options */\nne_iir_ORDER = 0"),
        ("biquads.pxd", "is needed at once. */\nNE_INLINE static inline void ne_biquads_step("),
        ("biquads.pxd", "float opening[ne_maths_OCTET + 1]; /* the last sample of the call before"),
        ("layer.pxd", "int octet;\nif (NE_LANES == 1 && word == 0) { /* 0 has no bit set"),
        ("iir.pxd", "if (s->port_count != 1 || s->width != 1) {\nreturn 0;\n}"),
        ("guards.pxd", "is known again at once. */\nis_wary = state->wary_for > 0;"),
    ],
)
def test_comments_and_names_stand_at_their_place(source, file_name, lines):
    assert lines in re.sub(r"\n +", "\n", part_from(source, file_name))


def newlib_headers():
    library = subprocess.check_output([program("arm-none-eabi-gcc"), "-print-file-name=libc.a"], text=True)
    return Path(library.strip()).parents[1] / "include"


# The optimisers' own warnings are errors in each build that the other tests run.
@pytest.mark.parametrize("choice", [[], ["-DNEOEDGE_CHOSEN_STAGES"]], ids=["all stages", "no stage"])
@pytest.mark.parametrize("target", [[], ["-DNEOEDGE_ONE_LANE"], M4F, M0], ids=["host", "one lane", "m4f", "m0"])
@pytest.mark.parametrize("compiler", ["gcc", "clang"])
def test_it_gives_no_warning(tmp_path, compiler, target, choice):
    if "-mthumb" in target and compiler == "gcc":
        compiler = "arm-none-eabi-gcc"
    elif "-mthumb" in target:
        target = ["--target=arm-none-eabi", "-isystem", newlib_headers(), *target]
    compile_c(tmp_path, compiler, "-std=c99", "-O2", "-fsyntax-only", *target, *choice, SOURCE)


@pytest.mark.parametrize("compiler", ["g++", "clang++"])
def test_the_header_is_also_cpp(tmp_path, compiler):
    compile_c(tmp_path, compiler, "-std=c++11", "-fsyntax-only", "-xc++", LIBRARY / "neoedge.h")


HARMFUL = [
    "-ffast-math",
    "-Ofast",
    "-ffinite-math-only",
    "-funsafe-math-optimizations",
    "-fassociative-math -fno-signed-zeros -fno-trapping-math",  # alone, the first does nothing
    "-freciprocal-math",
    "-fno-signed-zeros",
]


@pytest.mark.parametrize(
    ("compiler", "flags"),
    [
        *((compiler, flags) for compiler in ("gcc", "clang") for flags in HARMFUL),
        ("clang", "-fno-honor-nans"),
        ("clang", "-fno-honor-infinities"),
    ],
)
def test_a_flag_that_corrupts_results_is_refused_by_name(tmp_path, compiler, flags):
    command = [program(compiler), "-O1", *flags.split(), "-DNEOEDGE_CHOSEN_STAGES", "-c", SOURCE]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)
    assert done.returncode != 0
    assert re.search(f"error: .*neoedge gives wrong results with .*{flags.split()[0]}", done.stderr)


def stages_in(image):
    kinds = {node.kind for node in read_nodes(image)}
    return {name for name, number in NUMBERS.items() if number in kinds} - {"input"}


def choose(folder, stages):
    macros = ["NEOEDGE_CHOSEN_STAGES", *(f"NEOEDGE_WITH_{stage.upper()}" for stage in stages)]
    (folder / "chosen.h").write_text("".join(f"#define {macro}\n" for macro in macros))


@pytest.mark.parametrize("compiler", ["gcc", "clang"])
def test_only_the_chosen_stages_are_linked_even_without_optimisation(tmp_path, compiler):
    stages = {"iir", "glr_sums", "set55"}
    choose(tmp_path, stages)
    compile_c(tmp_path, compiler, "-O0", f"-I{tmp_path}", CHOSEN, RUNNER, SOURCE, "-lm", "-o", "runner")
    symbols = subprocess.check_output([program("nm"), tmp_path / "runner"], text=True)
    assert set(re.findall(r" ne_(\w+)_(?:prepare|run)$", symbols, flags=re.MULTILINE)) == stages
    expected = {
        path.name: "identical" if stages_in(read_golden(path).image) <= stages else "bad-stage" for path in VECTORS
    }
    assert golden_verdicts(tmp_path, "./runner") == expected | {CHANGED: "different"}


@pytest.fixture(scope="module")
def burst_build(model, tmp_path_factory):
    """A folder with a one-channel burst image, and neoedge.o with only its stages, built for size for the M4F."""
    folder = tmp_path_factory.mktemp("bursts")
    export.export_image([model("preterm-bursts", "lr")], folder / "bursts.image", channels=1)
    stages = stages_in((folder / "bursts.image").read_bytes())
    assert {"without_rhythm", "without_heartbeat", "reading"} <= stages
    choose(folder, stages)
    compile_c(folder, "arm-none-eabi-gcc", *FOR_SIZE, *M4F, f"-I{folder}", CHOSEN, "-c", SOURCE)
    return folder


def flash_bytes(path):
    text, data = subprocess.check_output([program("arm-none-eabi-size"), path], text=True).splitlines()[1].split()[:2]
    return int(text) + int(data)


def test_the_library_for_bursts_takes_at_most_22_kb_whole_or_linked(burst_build):
    (burst_build / "firmware.c").write_text(FIRMWARE)
    linking = ["--specs=nano.specs", "-nostartfiles", "-Wl,--gc-sections,--entry=start", "-lm", "-o", "firmware"]
    compile_c(burst_build, "arm-none-eabi-gcc", "-Os", *M4F, "firmware.c", "neoedge.o", *linking)
    assert flash_bytes(burst_build / "neoedge.o") <= 22 * KB
    assert 10 * KB < flash_bytes(burst_build / "firmware") <= 22 * KB


def test_the_library_for_bursts_gives_the_hosts_bits(burst_build):
    """An ARMv7-A processor runs the M4F's instructions too, so the very object that was measured runs under Linux."""
    (burst_build / "print_bits.c").write_text(PRINT_BITS)
    linking = ["-static", "-Wl,--no-warn-mismatch,-z,noexecstack", "-lm", "-o", "print_bits"]
    compile_c(burst_build, "arm-linux-gnueabihf-gcc", "print_bits.c", "neoedge.o", *linking)
    (x,) = eeg("preterm", 60)[:1].astype(np.float32)
    printed = subprocess.check_output([program("qemu-arm"), "./print_bits"], input=x.tobytes(), cwd=burst_build)
    nodes, bits = np.array(printed.split(), np.uint32).reshape(-1, 2).T
    expected = fastest.Machine((burst_build / "bursts.image").read_bytes()).push([x])
    assert set(nodes) == set(expected)
    assert all(same_bits(bits[nodes == node].view(np.float32), own) for node, own in expected.items())
    assert len(set(bits)) > 100

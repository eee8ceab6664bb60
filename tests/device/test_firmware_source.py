"""What can be known of the firmware without running it, and the guards that need only a core."""

import graphlib
import json
import re
import subprocess

import pytest

from neoedge import InputError
from neoedge.export.device import sources
from neoedge.export.device.boards import SOURCES, board_named, board_names
from neoedge.export.device.costs import Core
from neoedge.export.device.firmware import FOLDERS, compiler_flags, firmware_files
from neoedge.export.device.flashing import connected
from neoedge.export.device.golden import read_golden
from neoedge.live.device.protocol import Condition
from stack_bound import EDGE, NODE, Stack, call_graphs
from support import ROOT, program, run

HEADSET = "nrf52840-ads1299"


@pytest.mark.parametrize("name", board_names())
def test_the_stack_cannot_overflow_and_the_files_call_each_other_one_way(toolchain, tmp_path, name):
    board = board_named(name)
    graphs = call_graphs(board, tmp_path)
    stack = Stack(graphs)
    bound = stack.bound(board.core == Core.FPU)
    print(name, bound, stack.deepest("reset"))
    assert board.stack_size / 2 < bound <= board.stack_size, stack.deepest("reset")
    homes = {function: file for file, text in graphs.items() for function, *_ in NODE.findall(text)}
    uses = {
        file: {homes.get(called, file) for _, called, *_ in EDGE.findall(text)} - {file}
        for file, text in graphs.items()
    }
    assert list(graphlib.TopologicalSorter(uses).static_order())[-1] == "startup"  # a circle would raise


def test_no_header_holds_a_function():
    assert [
        path.name for path in SOURCES.rglob("*.h") if re.search(r"^\w.*\)\s*\{", path.read_text(), re.MULTILINE)
    ] == []


@pytest.mark.parametrize("name", ["microbit", "mps2-an386", HEADSET])
def test_cppcheck_finds_nothing(toolchain, name):
    board = board_named(name)
    files = firmware_files(board)
    ours = [path for path in files if path.suffix == ".c" and not path.name.startswith(("lfs", "monocypher"))]
    macros = [flag for flag in compiler_flags(board) if flag.startswith("-D")]
    includes = [f"-I{path}" for path in {*FOLDERS, *(each.parent for each in files)}]
    checks = ["--enable=warning,portability,performance", "--inline-suppr", "--platform=unix32", "--error-exitcode=1"]
    ours = ours if name == HEADSET else [path for path in ours if path.parent.name == "boards"]
    done = subprocess.run(
        [program("cppcheck"), "-q", *checks, *macros, *includes, *ours], capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr


OVERFLOWING = """
static int descend(volatile int depth) {
    volatile int frame[12];
    for (int k = 0; k < 12; k++) frame[k] = depth;
    return depth ? descend(depth - 1) + frame[3] : 0;
}
int board_accepts(const void *image, int image_size, const void *signature, int signature_size) {
    return descend(signature_size ? 30 : 2) >= 0;
}
"""


@pytest.mark.parametrize("name", ["microbit", "mps2-an386", "mps2-an505"])
def test_an_overflow_of_the_stack_ends_in_a_reset_that_the_device_owns_up_to(toolchain, tmp_path, name):
    (tmp_path / "own.c").write_text(board_named(name).source.read_text() + OVERFLOWING)
    image = read_golden(ROOT / "tests/golden/nleo.golden").image
    with connected(None, str(tmp_path / "own.c")) as link:
        link.flash(image)
        assert not link.health().condition & Condition.HAS_CRASHED
        with pytest.raises(InputError, match="restarted"):
            link.flash(image, b"deep")
            for _ in range(64):  # a Cortex-M0 has no trap, and looks at a word of the guard in each round
                link.health()
        link.hello()
        assert link.health().condition & Condition.HAS_CRASHED


def test_a_uf2_file_is_written_only_where_its_bootloader_would_write_all_of_it(toolchain, tmp_path):
    (tmp_path / "own.c").write_text(board_named(HEADSET).source.read_text().replace("flash: 0x0", "flash: 0x1000"))
    assert (
        "firmware.uf2"
        in json.loads(run("firmware", "--board", tmp_path / "own.c", "--out", tmp_path, "--json").stdout)["files"]
    )
    assert int.from_bytes((tmp_path / "firmware.uf2").read_bytes()[12:16], "little") == 0x1000
    run("firmware", "--board", HEADSET, "--out", tmp_path)
    assert not (tmp_path / "firmware.uf2").exists()


def test_a_source_package_with_another_hash_is_not_built(monkeypatch, tmp_path):
    monkeypatch.setenv(sources.ARCHIVES, str(tmp_path))
    (tmp_path / f"{sources.LITTLEFS.stem}.tar.gz").write_bytes(b"something else")
    with pytest.raises(InputError, match="not the package"):
        sources.unpacked(sources.LITTLEFS)

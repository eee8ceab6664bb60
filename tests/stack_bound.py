"""The deepest that a firmware's stack can get, from the compiler's frames and call graph."""

import os
import re
import subprocess
from functools import cache
from pathlib import Path

from neoedge.export.device.firmware import FLAGS, FOLDERS, LIBRARY, OPTIMISATION, compiler_flags, firmware_files
from support import program

NODE = re.compile(r'node: \{ title: "([^"]+)" label: "[^"]*?(\d+) bytes \(([\w,]+)\)')
EDGE = re.compile(r'edge: \{ sourcename: "([^"]+)" targetname: "([^"]+)"(?: label: "([^"]+):(\d+):(\d+)")?')
ROUTINE_BYTES = 64  # for one of the C library's or the compiler's own, which come without figures
ROUTINES = re.compile(r"mem\w+|str\w+|sqrtf|__\w+|board_\w+")  # and the hooks that a board lacks
STACKED_BYTES = {True: 108, False: 36}  # by an interrupt, with an FPU and without, and a word to align

# The functions that a call through a pointer can reach, by that pointer's name. Each is a pattern of whole names.
PORT = "send erase program accepts acquire keep_alive is_signed amplifier_error measure_impedances battery_percent"
KEEPER = "begin_run end_run take_sample take_frames take_entry take_clock do_chore list_files read_file"
TARGETS = {
    **{("protocol", name): f".*main.c:{name}" for name in PORT.split()},
    **{("protocol", name): f".*neoedge_store.c:{name}" for name in KEEPER.split()},
    ("protocol", "listener"): ".*main.c:hear",
    ("protocol", "ticks"): ".*main.c:read_clock",
    ("protocol", "stack_used"): ".*main.c:read_stack",
    ("protocol", "reboot"): ".*main.c:restart",
    ("neoedge", "compute"): r".*:ne_\w+_compute.*",
    ("neoedge", "prepare"): r".*:ne_\w+_prepare",
    ("neoedge", "ne_table_kernel_of"): r".*:ne_\w+_prepare",
    ("neoedge", "ne_engine_set_up"): r".*:ne_\w+_run",
    ("neoedge", "listener"): ".*:pass_finding",
    ("neoedge", "sink"): ".*:(ne_hear|pass_frames|ne_add_to_answer)",
    ("neoedge", "keep_alive"): ".*main.c:keep_alive",
    ("cortex_m", "board_clock"): "board_ticks",
    ("cortex_m", "prepare_for_sleep"): ".*:clear_fpu_flags",
    ("mx25r", "while_busy"): ".*:wait_for_flash",
    **{("shelves", name): f"mx25r_{name}" for name in ("read", "program", "erase")},
    **{
        ("lfs", name): f".*shelves.c:{own}_flash"
        for name, own in {"prog": "program", "read": "read", "erase": "erase", "sync": "sync"}.items()
    },
}
# littlefs calls each of its callbacks `cb`, so these go by the caller.
CALLBACKS = {
    "lfs_dir_traverse": "lfs_dir_(traverse_filter|commit_size|commit_commit)",
    "lfs_dir_fetchmatch": "lfs_(dir_find|fs_parent)_match",
    **dict.fromkeys(("lfs_fs_traverse_", "lfs_ctz_traverse"), "lfs_(alloc_lookahead|fs_size_count)"),
}


def call_graphs(board, folder):
    """Each file's, as the firmware's build compiles it."""
    files = firmware_files(board)
    includes = [f"-I{path}" for path in {*FOLDERS, *(each.parent for each in files)}]
    library = [*FLAGS, *board.cpu.split(), OPTIMISATION[board.core]]
    for flags, sources in (
        (library, [LIBRARY / "neoedge.c"]),
        ([x for x in compiler_flags(board) if not x.startswith("-Wl")], [x for x in files if x.suffix == ".c"]),
    ):
        command = [
            program("arm-none-eabi-gcc"),
            *flags,
            *includes,
            "-fstack-usage",
            "-fcallgraph-info=su",
            "-c",
            *sources,
        ]
        subprocess.run(command, cwd=folder, check=True, env=os.environ | {"CCACHE_DISABLE": "1"})  # it keeps no graph
    return {path.stem: path.read_text() for path in folder.glob("*.ci")}


@cache
def _lines(path):
    return Path(path).read_text().splitlines()


def pointer_called(path, line, column):
    """The place of its file, and its name."""
    called = re.search(r"(\w+)\(", _lines(path)[int(line) - 1][int(column) - 1 :].replace("flash_of(", ""))[1]
    place = "protocol" if Path(path).parent.name == "protocol" else Path(path).stem
    return place, {"KEEP_ALIVE": "keep_alive"}.get(called, called)


class Stack:
    def __init__(self, graphs):
        self.frames, self.calls = {}, {}
        for text in graphs.values():
            for name, size, kind in NODE.findall(text):
                assert kind == "static", f"{name} has a frame of no fixed size"
                self.frames[name] = int(size)
        for caller, called, *place in (edge for text in graphs.values() for edge in EDGE.findall(text)):
            targets = self._targets(caller, pointer_called(*place)) if called == "__indirect_call" else [called]
            self.calls.setdefault(caller, set()).update(targets)
        if "board_acquire" not in self.frames:  # only a board that starts by itself tests itself
            self.calls["ne_device_self_test"] = set()
        self.deepest = cache(self._deepest)  # a circle of calls would end in a RecursionError

    def _targets(self, caller, pointer):
        """A pointer that is not listed is a KeyError."""
        is_callback = pointer == ("lfs", "cb")
        pattern = ".*:" + CALLBACKS[caller.rpartition(":")[2].partition(".")[0]] if is_callback else TARGETS[pointer]
        return [name for name in self.frames if re.fullmatch(pattern, name) and name != caller]

    def _deepest(self, name, is_in_test=False):
        """Its bytes, and the calls that take them. The self-test has a sink of its own, and no listener."""
        assert name in self.frames or ROUTINES.fullmatch(name), f"{name} has no known frame"
        is_in_test |= name == "neoedge_self_test"
        calls = (each for each in self.calls.get(name, ()) if not (is_in_test and "results.c:pass_" in each))
        below_bytes, below = max((self.deepest(each, is_in_test) for each in calls), default=(0, ()))
        return self.frames.get(name, ROUTINE_BYTES) + below_bytes, (name.rpartition(":")[2], *below)

    def bound(self, has_fpu):
        """With one interrupt on top, since all have one priority."""
        (interrupt,) = (name for name in self.frames if name.endswith("startup.c:on_interrupt"))
        return self.deepest("reset")[0] + STACKED_BYTES[has_fpu] + self.deepest(interrupt)[0]

"""A running program allocates nothing. Run as a script, this file is the process in which that is counted."""

import ctypes
import json
import os
import platform
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from neoedge.export.device.golden import read_golden
from neoedge.kernels import builds
from neoedge.kernels.program import HEADER, NODE, read_nodes, sealed
from neoedge.kernels.run import Run
from stage_cases import case_named
from support import ROOT, program, unavailable

VECTORS = sorted((ROOT / "tests/golden").glob("*.golden"))


def without_outputs(image):
    """The same stages, but nothing is handed to the host, which needs memory to collect it."""
    nodes = b"".join(NODE.pack(*node._replace(tapped=0)) for node in read_nodes(image))
    return sealed(image[: HEADER.size] + nodes + image[HEADER.size + len(nodes) :])


def count_allocations():
    counter = ctypes.PyDLL(os.environ["LD_PRELOAD"])
    total = ctypes.c_long.in_dll(counter, "allocations")
    counter.watch(ctypes.pythonapi.PyGILState_Check)

    def during_push(machine, blocks):
        before = total.value
        machine.push(list(blocks))
        return total.value - before

    by_vector, by_push = {}, {}
    for name, build in builds.available().items():
        for path in VECTORS:
            golden = read_golden(path)
            by_vector[f"{path.stem} on {name}"] = during_push(
                build.Machine(without_outputs(golden.image)), golden.inputs
            )
        machine = build.Machine(read_golden(ROOT / "tests/golden/set55.golden").image)
        by_push[name] = [during_push(machine, [np.ones(64 * 80, np.float32)]) for _ in range(20)]
    counter.watch(None)
    return {"by_vector": by_vector, "by_push": by_push}


@pytest.fixture(scope="module")
def allocations(tmp_path_factory):
    if platform.libc_ver()[0] != "glibc":
        unavailable("allocations are counted only with glibc")
    counter = tmp_path_factory.mktemp("counter") / "counter.so"
    source = Path(__file__).with_name("count_allocations.c")
    subprocess.run([program("gcc"), "-shared", "-fPIC", "-ftls-model=initial-exec", source, "-o", counter], check=True)
    environment = {**os.environ, "LD_PRELOAD": str(counter), "PYTHONPATH": os.pathsep.join(sys.path)}
    return json.loads(subprocess.check_output([sys.executable, __file__], env=environment))


def test_no_stage_allocates_even_for_a_moment(allocations):
    assert len(allocations["by_vector"]) == len(VECTORS) * len(builds.available())
    assert {name: count for name, count in allocations["by_vector"].items() if count} == {}


def test_the_host_makes_room_for_outputs_only_in_the_first_pushes(allocations):
    for counts in allocations["by_push"].values():
        assert counts[0] > 0  # which also shows that the counter sees into a running interpreter
        assert not any(counts[2:])


def test_the_heap_does_not_grow_with_the_pushes():
    """This covers the Python around the interpreter too, which does allocate."""

    class Heap(ctypes.Structure):
        _fields_ = (("before", ctypes.c_size_t * 7), ("bytes_in_use", ctypes.c_size_t), ("after", ctypes.c_size_t * 2))

    libc = ctypes.CDLL(None)
    if not hasattr(libc, "mallinfo2"):
        unavailable("this C library does not report its heap")
    libc.mallinfo2.restype = Heap
    case = case_named("set55")
    run, in_use = Run(case.program()), []
    for _ in range(200):
        run.push(case.blocks)
        in_use.append(libc.mallinfo2().bytes_in_use)
    assert in_use[-1] - in_use[20] < 4096


if __name__ == "__main__":
    print(json.dumps(count_allocations()))

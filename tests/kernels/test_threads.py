"""Several threads share a program's channels."""

import os
from concurrent.futures import ThreadPoolExecutor
from copy import deepcopy

import numpy as np
import pytest

from neoedge.kernels.builds import fastest, thread_count
from neoedge.models.front_end import Inputs
from neoedge.models.loading import load
from neoedge.models.measures import MEASURES
from neoedge.simulator.subjects import Subject
from support import same_bits


@pytest.fixture(scope="module")
def job():
    inputs = Inputs(256, ["left", "right", "left", "right", ""], has_ecg=False)
    program = inputs.program(inputs.outputs(MEASURES) | inputs.outputs(load("builtin:seizures").outputs, "seizures"))
    left, right, _ = Subject("seizures", 3).signals(300).astype(np.float32)
    channels = [np.roll([left, right][k % 2], 999 * k) for k in range(5)]
    return program.image, channels, fastest.Machine(program.image, True).push(channels)


def assert_same(found, expected):
    assert found.keys() == expected.keys()
    assert [node for node in expected if not same_bits(found[node], expected[node])] == []


@pytest.mark.parametrize("threads", [2, 3, 64])
def test_every_stage_gives_the_bits_of_one_thread_also_on_a_busy_machine(job, threads):
    image, channels, expected = job
    with ThreadPoolExecutor(4) as pool:
        for found in pool.map(lambda _: fastest.Machine(image, True, threads).push(channels), range(4)):
            assert_same(found, expected)


def test_a_copy_goes_on_by_itself(job):
    image, channels, expected = job
    machine = fastest.Machine(image, True, 2)
    first = machine.push([x[:40_000] for x in channels])
    for each in (deepcopy(machine), machine):
        rest = each.push([x[40_000:] for x in channels])
        assert_same(
            {node: np.append(first.get(node, rest[node][:0]), rest[node]) for node in rest},
            {node: expected[node] for node in rest},
        )


def test_the_usual_variable_limits_the_threads(monkeypatch):
    monkeypatch.delenv("OMP_NUM_THREADS", raising=False)
    assert 1 <= thread_count() <= os.cpu_count()
    monkeypatch.setenv("OMP_NUM_THREADS", "1")
    assert thread_count() == 1

import numpy as np
from pytest import approx

from neoedge.kernels import stages
from stage_cases import (
    Case,
    noise,
    random_from,
    through,
)


def cases():
    rng = random_from(33296)
    runs = rng.normal(size=(11, 5, 3))
    return {"warp": Case(lambda x: stages.warp(x, runs, gamma=0.2), [noise(rng, 3, count=40)])}


def test_time_warping_sees_no_difference_between_a_run_and_its_slower_self():
    run = np.array([[0.0], [0], [1], [2], [5]])
    found = through(lambda given: stages.warp(given, [run, run + 1], 1.0), np.array([0.0, 1, 2, 2, 5]), 1)[2]
    assert found[0] == approx(1)
    assert found[1] < 0.7

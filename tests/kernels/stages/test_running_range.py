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
    inputs = [noise(random_from(29944), 2, count=160)]
    return {"running_range": Case(lambda x: stages.running_range(x, block=3), inputs)}


def test_the_running_range_finds_the_percentiles_and_never_stretches_a_flat_stretch():
    rng = np.random.default_rng(0)
    found = through(stages.running_range, rng.normal(7, 3, 8000), 4)[3000:]
    assert np.percentile(found, [1, 99]) == approx([0, 1], abs=0.08)
    assert through(stages.running_range, rng.normal(0, 0.02, 8000), 4).max() < 0.3

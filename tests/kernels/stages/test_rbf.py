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
    rng = random_from(30757)
    vectors, weights = rng.normal(size=(21, 5)), rng.normal(size=21)
    return {"rbf": Case(lambda x: stages.rbf(x, vectors, weights, gamma=0.2), [noise(rng, 5)])}


def test_each_vector_adds_its_weight_times_a_gaussian_of_its_distance():
    found = through(lambda x: stages.rbf(x, [[0, 0], [3, 4]], [2, -1], gamma=0.04), np.zeros((1, 2)), 1)
    assert found.item() == approx(2 - np.exp(-1), rel=1e-6)

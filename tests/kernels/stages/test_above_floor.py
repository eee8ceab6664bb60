import numpy as np

from neoedge.kernels import stages
from stage_cases import (
    Case,
    at_rate,
    noise,
    random_from,
    through,
)


def cases():
    energy = 1 + noise(random_from(28381), 1).frames ** 2
    return {"above_floor": Case(lambda x: stages.above_floor(x, bound=1.2, memory_s=5), [at_rate(4, energy)])}


def test_the_floor_is_forgotten_after_its_memory_and_never_passes_the_bound():
    found = through(lambda x: stages.above_floor(x, bound=4, memory_s=2), np.array([1, 9, 9, 9, 9]), 1)
    assert found[:, 0].tolist() == [0, 8, 8, 5, 5]

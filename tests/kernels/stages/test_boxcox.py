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
    return {"boxcox": Case(lambda x: stages.boxcox(x, [0, 0.5, 1], [1e-3, 1, 0]), [noise(random_from(29696), 3)])}


def test_an_exponent_of_0_is_the_logarithm_and_a_shift_of_0_changes_nothing():
    (found,) = through(lambda x: stages.boxcox(x, [0, 0.5, 0.5], [1, 1, 0]), np.full((1, 3), -8), 1)
    assert found == approx([np.log(9), 4, -8], rel=1e-6)

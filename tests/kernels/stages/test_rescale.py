import numpy as np

from neoedge.kernels import stages
from stage_cases import (
    Case,
    noise,
    random_from,
    through,
)


def cases():
    return {"rescale": Case(lambda x: stages.rescale(x, [1, 2, 3], [0.5, -1, 2]), [noise(random_from(29450), 3)])}


def test_the_centre_is_taken_off_before_the_gain():
    assert through(lambda x: stages.rescale(x, [1, 2], [10, -1]), np.array([[3, 7]]), 1).tolist() == [[20, -5]]

import numpy as np

from neoedge.kernels import stages
from stage_cases import (
    Case,
    noise,
    random_from,
    through,
)


def cases():
    rng = random_from(28708)
    return {
        "winner": Case(stages.winner, [noise(rng, 4)]),
        "winner-one-hot": Case(lambda x: stages.winner(x, one_hot=True), [noise(rng, 4)]),
    }


def test_of_equal_columns_the_first_wins():
    assert through(stages.winner, np.array([[1, 5, 5], [1, 2, 3]]), 1)[:, 0].tolist() == [1, 2]

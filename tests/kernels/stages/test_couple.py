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
    return {"couple": Case(stages.couple, [noise(random_from(32198), 6)])}


def test_odds_that_agree_give_back_the_probabilities_they_came_from():
    odds = np.log([[0.5 / 0.3, 0.5 / 0.2, 0.3 / 0.2]])
    assert through(stages.couple, odds, 1)[0] == approx([0.5, 0.3, 0.2], rel=1e-5)

import numpy as np

from neoedge.kernels import stages
from stage_cases import (
    Case,
    eeg,
    through,
)


def cases():
    return {"powers": Case(stages.powers, [eeg(256, 8)])}


def test_the_powers_are_plain_means():
    assert through(stages.powers, np.array([-1, 3]), 2).tolist() == [[1, 5, 13, 41, 2]]

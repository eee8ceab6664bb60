import numpy as np

from neoedge.kernels import stages
from stage_cases import (
    Case,
    decisions,
    through,
)


def cases():
    return {"lasting": Case(stages.lasting, [decisions()])}


def test_only_runs_that_last_are_kept_and_those_are_kept_whole():
    found = through(lambda x: stages.lasting(x, least_s=3), np.array([1, 1, 0, 1, 1, 1, 0, 1]), 1)
    assert found[:, 0].tolist() == [0, 0, 0, 1, 1, 1, 0, 0]

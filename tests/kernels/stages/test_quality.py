import numpy as np

from neoedge.kernels import stages
from stage_cases import (
    Case,
    at_rate,
    through,
)


def cases():
    faults = [0, 1, 1, 1, 0, 1, 1, 4, 1, 0, 6, 1, 5, 3, 2, 1, 1, 1, 1, 1]
    return {"quality": Case(stages.quality, [at_rate(1, faults)])}


def test_high_amplitude_counts_only_from_four_seconds_in_a_row():
    found = through(stages.quality, np.array([0, 1, 1, 1, 0, 1, 1, 1, 1, 0]), 1)
    assert found[:, 0].tolist() == [0, 0, 0, 0, 0, 1, 1, 1, 1, 0]

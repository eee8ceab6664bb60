import numpy as np
from pytest import approx

from neoedge.kernels import stages
from stage_cases import (
    Case,
    at_rate,
    filtered_ecg,
    through,
)


def cases():
    return {"qrs": Case(stages.qrs, [at_rate(256, filtered_ecg().frames[4000:6048])])}


def test_a_peak_is_placed_between_samples():
    x = 900 * np.exp(-(((np.arange(512) - 271.3) / 4) ** 2))
    height, place = through(stages.qrs, x, 256).T
    assert np.flatnonzero(height > 1).tolist() == [271 // 32]
    assert place[271 // 32] == approx(271.3 % 32, abs=0.02)

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from pytest import approx

from neoedge.kernels import stages
from stage_cases import (
    Case,
    coloured_noise,
    eeg,
)


def cases():
    return {"variance": Case(lambda x: stages.variance(x, 1, 0.25), [eeg(256, 8, offset_uv=1e5)])}


def test_an_offset_of_100_mv_costs_the_variance_no_precision(functions):
    x = (coloured_noise(10) + 1e5).astype(np.float32)
    expected = sliding_window_view(x.astype(float), 256)[::64].var(axis=1, ddof=1)
    assert functions.variance(x, 256, 64) == approx(expected, rel=1e-5)


def test_a_constant_window_has_no_variance(functions):
    assert functions.variance(np.full(600, 0.1), 256, 64) == approx(0, abs=1e-12)

import numpy as np
from pytest import approx

from neoedge.kernels import stages
from stage_cases import (
    Case,
    eeg,
    glr_marks,
    made_by,
)


def cases():
    return {"log_amplitude": Case(stages.log_amplitude, [made_by(glr_marks, eeg(64, 720))])}


def test_two_amplitudes_in_turn_have_the_mean_and_sd_of_their_logarithms(functions):
    time_s = np.arange(256 * 60 * 13 + 999) / 256
    x = np.where(time_s // 10 % 2, 80, 5) * np.sin(2 * np.pi * 7.3 * time_s)
    x *= 1 + 0.05 * np.random.default_rng(0).normal(size=len(x))
    found = functions.log_amplitude_stats(x, 256)
    assert found.shape == (4, 2)
    assert found == approx(np.tile([np.log(20 * 2 / np.pi), np.log(4)], (4, 1)), abs=0.06)
    assert functions.log_amplitude_stats(x[: 256 * 599], 256).shape == (0, 2)
    assert functions.log_amplitude_stats([x, x], 256).shape == (2, 4, 2)

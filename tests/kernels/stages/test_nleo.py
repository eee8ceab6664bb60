import numpy as np
from pytest import approx

from neoedge.kernels import stages
from stage_cases import (
    Case,
    eeg,
)


def cases():
    return {
        "nleo": Case(lambda x: stages.nleo(x, 1, 0.25), [eeg(256, 8)]),
        "nleo-absolute": Case(lambda x: stages.nleo(x, 35 / 256, 0.125, absolute=True), [eeg(256, 8)]),
    }


def test_a_sine_has_the_energy_that_trigonometry_gives(functions):
    amplitude, angle = 40.0, 0.3
    x = amplitude * np.sin(angle * np.arange(1000))
    assert functions.nleo(x, 128, 32) == approx(-(amplitude**2) * np.sin(angle) * np.sin(2 * angle), rel=1e-4)

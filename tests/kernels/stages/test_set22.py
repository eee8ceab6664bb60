import numpy as np
from pytest import approx

from neoedge.kernels import stages
from neoedge.kernels.stages.set22 import SET22
from stage_cases import (
    Case,
    eeg,
    through,
    tone,
)


def cases():
    return {
        "set22": Case(lambda x: stages.set22(x, high_hz=44), [eeg(128, 12)]),
        "set22-five": Case(lambda x: stages.set22(x, high_hz=20, only_five=True), [eeg(64, 12)]),
    }


def test_the_set_of_22_describes_a_tone():
    found = dict(zip(SET22, through(lambda x: stages.set22(x, 44), tone(3, 128), 128)[20], strict=True))
    assert found["variance"] == approx(800 * 128 / 127, rel=1e-4)
    assert found["power_3hz"] == approx(800 * 2 / 3, rel=1e-3)  # a Hann taper leaves two thirds in the bin
    assert found["centroid"] == approx(3, abs=0.01)
    assert found["median_amplitude"] == approx(40 / np.sqrt(2), rel=0.02)
    assert found["zero_crossings"] in (5, 6)
    assert found["flatness"] < 1e-4
    assert found["delta_flux"] == approx(128 * 1600, rel=1e-3)  # a quarter second earlier is 90° away

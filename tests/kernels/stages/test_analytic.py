from pytest import approx

from neoedge.kernels import stages
from stage_cases import (
    Case,
    eeg,
    through,
    tone,
)


def cases():
    return {"analytic": Case(lambda x: stages.analytic(x, 2.5), [eeg(64, 12)])}


def test_a_tone_has_a_steady_power_and_that_times_its_frequency():
    power, moment = through(lambda x: stages.analytic(x, 2.5), tone(9, 64), 64)[64:-64].T
    assert power == approx(40**2, rel=1e-2)
    assert moment == approx(9 * 40**2, rel=1e-2)

from pytest import approx

from neoedge.kernels import stages
from stage_cases import (
    Case,
    eeg,
    through,
    tone,
)


def cases():
    return {"spectrum": Case(lambda x: stages.spectrum(x, period_s=8, high_hz=20), [eeg(64, 48)])}


def test_a_tone_has_its_variance_around_its_frequency():
    power = through(lambda x: stages.spectrum(x, period_s=4, high_hz=20), tone(6, 64), 64)[2]
    assert 0.5 * (1 + power.argmax()) == 6
    assert power.sum() == approx(800, rel=1e-4)

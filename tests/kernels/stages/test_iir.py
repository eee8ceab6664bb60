from pytest import approx
from scipy import signal

from neoedge.kernels import design, stages
from stage_cases import (
    Case,
    eeg,
    through,
    tone,
)


def cases():
    low_pass = [*design.butterworth(1, 0.5, 256, high_pass=True), *design.elliptic_low_pass(10, 256)]
    high_pass = design.butterworth(2, 0.5, 64, high_pass=True)
    return {
        "iir": Case(lambda x: stages.iir(x, low_pass, delay_s=0.07), [eeg(256, 8, offset_uv=1e5)]),
        "iir-short": Case(lambda x: stages.iir(x, high_pass), [eeg(64, 48)]),
    }


def test_an_offset_is_the_steady_state_from_the_first_sample():
    x = tone(5, 64) + 1000
    found = through(lambda given: stages.iir(given, design.butterworth(2, 1, 64, high_pass=True)), x, 64)[:, 0]
    assert found == approx(signal.sosfilt(signal.butter(2, 1, "high", fs=64, output="sos"), x - x[0]), abs=1e-3)

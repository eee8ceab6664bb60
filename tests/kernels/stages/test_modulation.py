import numpy as np
import pytest
from pytest import approx
from scipy import signal

from neoedge.bench.peers import smoothed_wigner_ville
from stage_cases import (
    Case,
    eeg,
    modulation_of,
    through,
    tone,
)


def cases():
    return {"modulation": Case(modulation_of, [eeg(64, 12)])}


@pytest.mark.parametrize("frequency_hz", [4.5, 9, 20])
def test_a_tone_has_its_amplitude_and_frequency(frequency_hz):
    found = through(modulation_of, tone(frequency_hz, 64), 64)
    assert found[30:-30] == approx(np.tile([40, frequency_hz], (100, 1)), rel=2e-3)


def test_a_modulated_chirp_is_followed():
    def envelope(t):
        return 30 + 15 * np.sin(2 * np.pi * 0.05 * t)

    time_s, middles_s = np.arange(64 * 40) / 64, (np.arange(320) + 0.5) / 8
    found = through(modulation_of, envelope(time_s) * signal.chirp(time_s, 5, 40, 15), 64)
    assert found[24:-24, 0] == approx(envelope(middles_s[24:-24]), rel=0.01)
    assert found[24:-24, 1] == approx(5 + middles_s[24:-24] / 4, abs=0.02)


def test_am_is_the_marginal_of_the_smoothed_wigner_ville_distribution():
    white = np.random.default_rng(0).normal(0, 30, 2048)
    x = signal.sosfiltfilt(signal.butter(8, [5, 20], "band", fs=64, output="sos"), white)
    direct = np.sqrt(smoothed_wigner_ville(x, 64).sum(axis=1))[4::8]
    assert through(modulation_of, x, 64)[24:-24, 0] == approx(direct[24:-24], rel=1e-2)

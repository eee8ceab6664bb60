import numpy as np
import pytest
from pytest import approx

from neoedge.kernels import stages
from stage_cases import (
    Case,
    eeg,
    through,
)


def cases():
    return {
        "resample": Case(lambda x: stages.resample(x, 256), [eeg(200, 8)]),
        "resample-down": Case(lambda x: stages.resample(x, 64, cut_hz=20), [eeg(256, 8)]),
    }


@pytest.mark.parametrize("rate_hz", [100, 200, 250, 257, 500, 512, 2048])
def test_resampling_keeps_a_tone_and_its_timing(rate_hz):
    x = np.sin(2 * np.pi * 11 * np.arange(4 * rate_hz) / rate_hz)
    found = through(lambda given: stages.resample(given, 256), x, rate_hz)[:, 0]
    assert found[64:-64] == approx(np.sin(2 * np.pi * 11 * np.arange(1024) / 256)[64:-64], abs=3e-3)


def test_resampling_lets_nothing_fold_over():
    found = through(lambda given: stages.resample(given, 64), np.sin(2 * np.pi * 45 * np.arange(2048) / 256), 256)
    assert np.abs(found[32:-32]).max() < 2e-3

import numpy as np
import pytest
import pywt
from pytest import approx

from neoedge.bench.peers import SAME_DEFINITION, mne_features_of
from neoedge.kernels import stages
from neoedge.kernels.stages.set55 import SET55
from neoedge.simulator.subjects import Subject
from stage_cases import (
    Case,
    eeg,
    through,
)


def cases():
    return {"set55": Case(lambda x: stages.set55(stages.resample(x, 32)), [eeg(64, 80)])}


@pytest.mark.long
def test_the_set_of_55_is_what_mne_features_and_pywavelets_give():
    x = through(lambda given: stages.resample(given, 32), Subject("preterm").signals(60)[0], 256)[:, 0]
    found = through(stages.set55, x, 32)[1:13]
    halves = x[64 : 64 + 128 * 13].reshape(-1, 128).astype(float)
    windows = np.hstack([halves[:-1], halves[1:]])
    theirs = mne_features_of(windows)
    for key, name in SAME_DEFINITION.items():
        assert found[:, SET55.index(name)] == approx(theirs[key], rel=1e-3, abs=1e-4), name
    assert found[:, SET55.index("line_length")] == approx(255 * theirs["line_length"], rel=1e-4)
    for wanted in (0, 0, 0, 1):  # only the coefficients that lie inside the window
        windows = pywt.dwt(windows, "db4", "zero")[wanted][:, 3 : 3 + (windows.shape[1] - 8) // 2 + 1]
    assert found[:, SET55.index("wavelet_energy")] == approx(np.mean(windows**2, axis=1), rel=1e-3)

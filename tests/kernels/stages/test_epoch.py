from functools import partial

import numpy as np
from pytest import approx
from scipy import stats

from neoedge.kernels import stages
from stage_cases import (
    Case,
    at_rate,
    decisions,
    eeg,
    eeg_spectrum,
    made_by,
    modulation_of,
    output_of,
)


def cases():
    powers = made_by(lambda x: stages.powers(x, window_s=8), eeg(64, 48))
    inputs = [made_by(modulation_of, eeg(64, 48)), eeg_spectrum(channel=0), powers, decisions()]
    return {"epoch": Case(partial(stages.epoch, epoch_s=16), inputs)}


def test_the_features_are_those_of_numpy_and_scipy():
    rng = np.random.default_rng(0)
    modulation, samples = rng.normal(size=(12, 2)), rng.gamma(2, size=500)
    powers = [np.mean(samples**exponent) for exponent in (1, 2, 3, 4, 1)]
    bursts = [1, 1, 1, 0, 0, 0, 1, 0, 1, 1, 1, 1]
    inputs = at_rate(1, modulation), at_rate(0.25, np.ones((3, 32))), at_rate(0.25, [powers] * 3), at_rate(1, bursts)
    found = output_of(partial(stages.epoch, epoch_s=8), *inputs)[1]
    covariance = np.cov(modulation[2:10].T)[0, 1]
    assert found == approx(
        [covariance, 8 / 32, stats.skew(samples), stats.kurtosis(samples, fisher=False), 3], rel=1e-4
    )

import numpy as np

from neoedge.kernels import stages
from neoedge.simulator import artefacts
from stage_cases import (
    Case,
    at_rate,
    eeg,
    output_of,
)


def cases():
    return {"cancel": Case(stages.cancel, [eeg(64, 20), eeg(64, 20, channel=2, gap=False)])}


def test_cancelling_takes_the_ecg_out_and_leaves_the_eeg():
    rng = np.random.default_rng(0)
    ecg, brain = 800 * artefacts.heartbeat(rng, 128 * 200, 128, 140)[0], rng.normal(0, 3, 128 * 200)
    leak = 0.08 * np.roll(ecg, 1)
    found = output_of(stages.cancel, at_rate(128, brain + leak), at_rate(128, ecg - ecg.mean()))[:, 0]
    assert np.std((found - brain)[-5000:-200]) < 0.15 * leak.std()

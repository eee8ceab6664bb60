import numpy as np
from pytest import approx
from scipy import stats

from neoedge.kernels import stages
from neoedge.kernels.stages.set8 import SET8
from neoedge.simulator.subjects import Subject
from stage_cases import (
    Case,
    eeg,
    through,
)


def cases():
    return {"set8": Case(stages.set8, [eeg(128, 12)])}


def test_the_set_of_8_is_what_scipy_gives():
    x = Subject("preterm", rate_hz=128).signals(10)[0]
    found, window = dict(zip(SET8, through(stages.set8, x, 128)[10], strict=True)), x[272:400]
    assert [found[name] for name in ("range", "sd", "kurtosis", "mean_step")] == approx(
        [np.ptp(window), window.std(ddof=1), stats.kurtosis(window, fisher=False), np.abs(np.diff(window)).mean()],
        rel=1e-4,
    )


def test_burg_power_of_white_noise_is_its_share_of_the_band():
    x = np.random.default_rng(0).normal(0, 10, 128 * 300)
    power = through(stages.set8, x, 128)[:, SET8.index("burg_power")]
    assert np.nanmean(power) == approx(100 * 2.25 / 64, rel=0.1)  # taking off the mean empties half a hertz

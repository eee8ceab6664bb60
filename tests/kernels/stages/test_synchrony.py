import numpy as np
import pytest

from neoedge.kernels import stages
from stage_cases import (
    Case,
    at_rate,
    eeg,
    made_by,
    modulation_of,
    output_of,
)


def synchrony(left, right):
    return stages.synchrony([left, right], epoch_s=16)


def cases():
    return {"synchrony": Case(synchrony, [made_by(modulation_of, eeg(64, 48, channel)) for channel in (0, 1)])}


@pytest.mark.parametrize("frames", [-6, 0, 6])
def test_a_shifted_copy_is_found_at_its_lag_either_way(frames):
    x = np.random.default_rng(0).normal(size=8 * 48)
    correlation, lag_s = output_of(synchrony, at_rate(8, x), at_rate(8, np.roll(x, frames)))[2]
    assert correlation > 0.9
    assert lag_s == abs(frames) / 8

import numpy as np
from pytest import approx

from neoedge.kernels import stages
from neoedge.kernels.stages.variability import HEART12
from stage_cases import (
    Case,
    filtered_ecg,
    made_by,
    through,
)


def cases():
    return {"variability": Case(stages.variability, [made_by(stages.beats, made_by(stages.qrs, filtered_ecg()))])}


def test_a_swinging_heart_rate_has_its_power_in_the_right_band():
    cells = np.arange(2400)
    intervals_ms = np.where(cells % 4 == 0, 500 + 20 * np.sin(2 * np.pi * 0.1 * cells / 8), np.nan)
    beats = np.column_stack([0 * intervals_ms, intervals_ms, np.roll(intervals_ms, 4)])
    found = dict(zip(HEART12, through(stages.variability, beats, 8)[4], strict=True))
    assert (found["mean"], found["sd"], found["lf"], found["kurtosis"]) == approx((500, 14.2, 200, 1.5), rel=0.03)
    assert found["hf"] + found["vlf"] < 2
    assert found["sd1"] == approx(20 * np.sin(np.pi * 0.05), rel=0.02)

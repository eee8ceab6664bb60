import numpy as np
import pytest

from neoedge.kernels import stages
from stage_cases import Case, at_rate, coloured_noise, eeg, on_both_engines, output_of, tone


def cases():
    before = eeg(200, 6)
    after = before.frames[:, 0] - tone(7, 200, seconds=6)
    after[:200] = before.frames[:200, 0]  # unchanged
    after[610:660] = 0  # filled
    after[900:920] = np.nan  # lost
    return {"removed": Case(stages.removed, [before, at_rate(200, after)])}


@on_both_engines
@pytest.mark.parametrize("rate_hz", [250, 256, 257])
def test_the_rms_is_that_of_what_was_taken_off(engine, rate_hz):
    after = coloured_noise(3, rate_hz=rate_hz)
    before = after + tone(5, rate_hz, seconds=3) * np.repeat([1, 0, 2], rate_hz)
    found = output_of(stages.removed, at_rate(rate_hz, before), at_rate(rate_hz, after), engine=engine)
    assert found == pytest.approx(np.array([[40, 0], [0, 0], [80, 0]]) / np.sqrt(2), rel=1e-5)


@on_both_engines
def test_only_samples_that_were_missing_and_are_not_now_count_as_filled(engine):
    before, after = np.full(200, 10.0), np.zeros(200)
    before[20:80] = after[50:170] = np.nan  # which leaves a quarter of the second in both
    found = output_of(stages.removed, at_rate(200, before), at_rate(200, after), engine=engine)
    assert found.tolist() == [[5, 30]]

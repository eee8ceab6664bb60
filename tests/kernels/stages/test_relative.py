import numpy as np
import pytest

from neoedge.kernels import stages
from stage_cases import Case, at_rate, coloured_noise, on_both_engines, through


def cases():
    x = coloured_noise(16, rate_hz=64) * np.repeat([0.02, 1, 8, 0], 256)
    x[[100, 300, 301, 511]] = np.nan
    return {"relative": Case(stages.relative, [at_rate(64, x)])}


@on_both_engines
def test_a_square_wave_has_the_values_of_the_formula(engine):
    found = through(stages.relative, np.tile([20.0, -20.0], 3200), 64, engine)[-2]
    assert found == pytest.approx([20 / (20.5 + 4), 40 / (40.2 + 8), np.log(20.5 / 8)], rel=1e-5)


@on_both_engines
def test_ten_times_the_amplitude_changes_only_the_size(engine):
    small, large = (through(stages.relative, gain * coloured_noise(20, rate_hz=64), 64, engine) for gain in (10, 100))
    assert large[:, :2] == pytest.approx(small[:, :2], abs=0.02)
    assert large[:, 2] - small[:, 2] == pytest.approx(np.log(10), abs=0.01)


@on_both_engines
def test_a_gap_empties_its_block_and_the_sizes_then_start_afresh(engine):
    loud, quiet = 10 * coloured_noise(5, rate_hz=64), coloured_noise(5, seed=1, rate_hz=64)
    loud[-1] = np.nan
    found = through(stages.relative, np.concatenate([loud, quiet]), 64, engine)
    assert np.flatnonzero(np.isnan(found).all(axis=1)).tolist() == list(range(304, 320))
    assert found[320:] == pytest.approx(through(stages.relative, quiet, 64, engine), abs=1e-5)

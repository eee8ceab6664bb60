import numpy as np
import pytest

from neoedge.kernels import stages
from stage_cases import Case, at_rate, on_both_engines, random_from, through

RATE_HZ = 8


def energy_of(*stretches):
    """From pairs of a level and its seconds."""
    return np.concatenate([np.full(RATE_HZ * seconds, float(level)) for level, seconds in stretches])


def cases():
    weak, strong = [(0.2, 9), (1.2, 3)], [(0.2, 7), (1.2, 2), (0.2, 7), (9, 3)]
    x = energy_of((0.2, 2), (1.2, 2), *weak * 3, (np.nan, 3), *strong * 2, *weak * 8, (0.05, 40), (0.35, 3), (1, 70))
    return {"weak_bursts": Case(stages.weak_bursts, [at_rate(RATE_HZ, x * random_from(0).lognormal(0, 0.3, len(x)))])}


def marked_s(engine, *stretches):
    return np.nansum(through(stages.weak_bursts, energy_of(*stretches), RATE_HZ, engine)) / RATE_HZ


@on_both_engines
@pytest.mark.parametrize(("quiet", "burst", "expected_s"), [(1, 3.6, 3), (1, 3.4, 0), (0.01, 0.46, 3), (0.01, 0.44, 0)])
def test_a_burst_has_3_5_times_the_quiet_level_and_a_least_energy(engine, quiet, burst, expected_s):
    assert marked_s(engine, (quiet, 20), (burst, 3), (quiet, 5)) == expected_s


@on_both_engines
def test_nothing_is_marked_until_four_slots_have_begun(engine):
    assert marked_s(engine, (1, 4), (5, 5), (1, 5)) == 9 - 6


@on_both_engines
def test_a_lasting_rise_becomes_the_quiet_level_once_it_fills_three_quarters_of_the_slots(engine):
    assert marked_s(engine, (1, 100), (5, 100)) == 2 * (24 - 1)


@on_both_engines
@pytest.mark.parametrize(("shoulder", "expected_s"), [(8, 3), (10, 5)])
def test_a_burst_ends_at_45_percent_of_its_height(engine, shoulder, expected_s):
    assert marked_s(engine, (1, 20), (shoulder, 1), (20, 3), (shoulder, 1), (1, 5)) == expected_s


@on_both_engines
@pytest.mark.parametrize(("pause_s", "expected_s"), [(50, 3), (70, 6)])
def test_a_small_wave_is_no_burst_until_the_last_peak_has_faded(engine, pause_s, expected_s):
    """6 is 0.3 of half of 40, and the peak halves in a minute."""
    assert marked_s(engine, (1, 20), (40, 3), (1, pause_s), (6, 3), (1, 5)) == expected_s


@on_both_engines
def test_a_gap_stays_a_gap_and_the_quiet_level_outlasts_it(engine):
    found = through(stages.weak_bursts, energy_of((1, 20), (np.nan, 100), (5, 3), (1, 5)), RATE_HZ, engine)
    assert np.array_equal(found[:, 0], energy_of((0, 20), (np.nan, 100), (1, 3), (0, 5)), equal_nan=True)
    assert np.isnan(through(stages.weak_bursts, energy_of((np.nan, 9)), RATE_HZ, engine)).all()

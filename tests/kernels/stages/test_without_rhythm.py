import numpy as np
import pytest

from neoedge.kernels import stages
from neoedge.kernels.graph import source
from stage_cases import Case, at_rate, coloured_noise, decibels_below, on_both_engines, through, tone

RATE_HZ = 256


def between(start_s, end_s):
    return slice(round(start_s * RATE_HZ), round(end_s * RATE_HZ))


def cases():
    """It engages, meets a burst, a gap and a peak beyond the history's range, and releases when the line stops."""
    x = 0.2 * coloured_noise(30)
    x[between(0, 0.5)] = 0
    x[between(1, 23)] += tone(9.3, RATE_HZ, seconds=22)
    x[between(13, 14)] += 5 * coloured_noise(1, seed=1)
    x[between(17.1, 17.4)] = x[between(28, 28.1)] = np.nan
    x[between(29, 29.02)] = 1100
    return {"without_rhythm": Case(stages.without_rhythm, [at_rate(RATE_HZ, x)])}


def cleaned(x, engine="native"):
    return through(stages.without_rhythm, x, RATE_HZ, engine)[:, 0]


@on_both_engines
@pytest.mark.parametrize(
    ("frequencies_hz", "least_db"),
    [([0.8], 25), ([2], 25), ([7.3], 25), ([15], 25), ([31], 25), ([5.5, 11, 16.5], 15)],
    ids=str,
)
def test_steady_lines_are_taken_off_and_the_eeg_stays(engine, frequencies_hz, least_db):
    eeg = 0.2 * coloured_noise(120)
    lines = np.mean([tone(each, RATE_HZ, seconds=120) for each in frequencies_hz], axis=0)
    error = (cleaned(eeg + lines, engine) - eeg)[between(90, 120)]
    assert decibels_below(error, lines) > least_db
    assert decibels_below(error, eeg) > 6


@on_both_engines
@pytest.mark.parametrize("poles", [(1,), (1, -0.98), (1, -1.2, 0.45)])
def test_clean_noise_passes_bit_for_bit(engine, poles):
    x = coloured_noise(300, poles=poles).astype(np.float32)
    assert np.array_equal(cleaned(x, engine), x)


@on_both_engines
def test_ten_seconds_after_a_line_stops_the_eeg_passes_bit_for_bit(engine):
    x = 0.2 * coloured_noise(90).astype(np.float32)
    x[between(0, 60)] += tone(9.3, RATE_HZ, seconds=60)
    changed = np.flatnonzero(cleaned(x, engine) != x)
    assert 60 < changed[-1] / RATE_HZ < 70


@on_both_engines
def test_a_burst_is_kept_and_leaves_no_echo(engine):
    eeg = 0.2 * coloured_noise(70)
    eeg[between(60, 62)] *= 25
    error = cleaned(eeg + tone(9.3, RATE_HZ, seconds=70), engine) - eeg
    assert decibels_below(error[between(60, 66)], eeg[between(60, 62)]) > 30


@on_both_engines
@pytest.mark.parametrize("gap_s", [0.01, 1, 10])
def test_a_gap_stays_a_gap_and_the_line_is_still_known_after_it(engine, gap_s):
    eeg, line = 0.2 * coloured_noise(80), tone(9.3, RATE_HZ, seconds=80)
    eeg[between(60.1, 60.1 + gap_s)] = np.nan
    error = cleaned(eeg + line, engine) - eeg
    assert np.array_equal(np.isnan(error), np.isnan(eeg))
    assert decibels_below(error[between(60.1 + gap_s, 65 + gap_s)], line) > 20


@pytest.mark.parametrize("level_uv", [0, 1e9])
def test_it_still_learns_after_a_constant_line(level_uv):
    eeg, line = 0.2 * coloured_noise(120), tone(9.3, RATE_HZ, seconds=120)
    x = eeg + line
    x[between(0, 10)] = level_uv
    assert decibels_below((cleaned(x) - eeg)[between(90, 120)], line) > 25


def test_another_rate_is_refused():
    with pytest.raises(ValueError, match="256 Hz"):
        stages.without_rhythm(source(0, 250))

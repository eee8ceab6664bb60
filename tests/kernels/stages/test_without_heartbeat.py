import numpy as np
import pytest

from neoedge.kernels import stages
from neoedge.kernels.graph import source
from stage_cases import Case, at_rate, coloured_noise, decibels_below, on_both_engines, random_from, through

RATE_HZ = 256
WAVES = [(30, 0, 0.008), (-7, 0.022, 0.008), (6, 0.14, 0.03)]  # R, S and T: height in µV, time and width in seconds


def between(start_s, end_s):
    return slice(round(start_s * RATE_HZ), round(end_s * RATE_HZ))


def beats_at(times_s, seconds):
    since_s = np.arange(seconds * RATE_HZ)[:, None] / RATE_HZ - times_s
    return sum(uv * np.exp(-0.5 * ((since_s - at_s) / width_s) ** 2).sum(axis=1) for uv, at_s, width_s in WAVES)


def heartbeat(per_minute, seconds):
    """Its pace wanders a little."""
    even_s = np.arange(0.2, seconds, 60 / per_minute)
    return beats_at(even_s + 0.05 * np.sin(0.6 * even_s), seconds)


def cases():
    """It turns its sign, engages, meets a burst, a gap and a tall beat, and releases when the pace is lost."""
    irregular_s = 22 + np.cumsum(np.tile([0.28, 0.45, 0.15, 0.2], 9))
    x = 0.05 * coloured_noise(34) - beats_at(np.concatenate([np.arange(0.2, 22, 0.37), irregular_s]), 34)
    x[between(14, 15.5)] += 2 * coloured_noise(2, seed=1)[between(0, 1.5)]
    x[between(18.1, 18.4)] = np.nan
    x[between(20, 20.4)] *= 1.5
    return {"without_heartbeat": Case(stages.without_heartbeat, [at_rate(RATE_HZ, x)])}


def cleaned(x, engine="native"):
    return through(stages.without_heartbeat, x, RATE_HZ, engine)[:, 0]


@on_both_engines
@pytest.mark.parametrize("per_minute", [80, 140, 200])
@pytest.mark.parametrize("sign", [1, -1])
def test_beats_of_either_sign_fall_by_15_db(engine, per_minute, sign):
    eeg, beats = 0.1 * coloured_noise(90), sign * heartbeat(per_minute, 90)
    assert decibels_below((cleaned(eeg + beats, engine) - eeg)[between(60, 89)], beats) > 15


@on_both_engines
@pytest.mark.parametrize("poles", [(1,), (1, -0.98), (1, -1.2, 0.45)])
def test_clean_noise_passes_bit_for_bit(engine, poles):
    x = coloured_noise(300, poles=poles).astype(np.float32)
    assert np.array_equal(cleaned(x, engine), x)


@on_both_engines
@pytest.mark.parametrize(
    "times_s",
    [np.cumsum(random_from(0).uniform(0.3, 0.9, 100)), np.arange(0.5, 60, 1.2)],
    ids=["irregular", "too slow"],
)
def test_spikes_without_a_hearts_pace_pass_bit_for_bit(engine, times_s):
    x = (0.1 * coloured_noise(60) + beats_at(times_s, 60)).astype(np.float32)
    assert np.array_equal(cleaned(x, engine), x)


@on_both_engines
def test_it_engages_at_the_17th_regular_interval(engine):
    """1 − 0.94¹⁷ is the first to exceed 0.65. It takes three beats to show one regular interval."""
    times_s = np.arange(1.2, 20, 0.5)
    x = beats_at(times_s, 20).astype(np.float32)
    first_changed_s = np.flatnonzero(cleaned(x, engine) != x)[0] / RATE_HZ
    assert times_s[17] < first_changed_s < times_s[18]


@on_both_engines
def test_a_burst_is_kept_and_does_not_spoil_the_template(engine):
    eeg, beats = 0.1 * coloured_noise(70), heartbeat(140, 70)
    eeg[between(60, 64)] *= 40
    error = cleaned(eeg + beats, engine) - eeg
    assert decibels_below(error[between(60, 64)], eeg[between(60, 64)]) > 20
    assert decibels_below(error[between(65, 69)], beats) > 12


@on_both_engines
@pytest.mark.parametrize("gap_s", [0.01, 1, 30])
def test_a_gap_stays_a_gap_and_the_beat_is_still_known_after_it(engine, gap_s):
    eeg, beats = 0.1 * coloured_noise(100), heartbeat(140, 100)
    eeg[between(60.1, 60.1 + gap_s)] = np.nan
    error = cleaned(eeg + beats, engine) - eeg
    assert np.array_equal(np.isnan(error), np.isnan(eeg))
    assert decibels_below(error[between(61 + gap_s, 66 + gap_s)], beats) > 15


def test_another_rate_is_refused():
    with pytest.raises(ValueError, match="256 Hz"):
        stages.without_heartbeat(source(0, 250))


@on_both_engines
def test_no_beat_is_made_up_once_the_beats_have_gone(engine):
    eeg = 0.1 * coloured_noise(240)
    found = cleaned(eeg + np.pad(heartbeat(140, 60), (0, 180 * RATE_HZ)), engine)
    assert found[between(62, 239)] == pytest.approx(eeg[between(62, 239)], abs=1e-4)

import numpy as np
import pytest
from scipy import signal

from neoedge.kernels import stages
from neoedge.kernels.stages.faults import Fault
from stage_cases import Case, at_rate, coloured_noise, on_both_engines, output_of, tone

RATE_HZ = 64
GRADED_BAND = signal.butter(4, [1, 15], "bandpass", fs=RATE_HZ, output="sos")


def eeg(rms_uv, seconds):
    return rms_uv / 20 * coloured_noise(seconds, seed=1, poles=(1, -1.5, 0.56), rate_hz=RATE_HZ)


def white(rms_uv, seconds):
    return rms_uv / 20 * coloured_noise(seconds, seed=2, poles=(1,), rate_hz=RATE_HZ)


def muscle(rms_uv, seconds):
    """Its density rises with frequency."""
    return rms_uv / 20 * coloured_noise(seconds, seed=3, poles=(1, 1.0, 0.5), rate_hz=RATE_HZ)


def line(frequency_hz, amplitude_uv, seconds):
    return amplitude_uv / 40 * tone(frequency_hz, RATE_HZ, seconds)


def gap(seconds):
    return np.full(round(seconds * RATE_HZ), np.nan)


def inputs_of(*parts):
    wide = np.concatenate(parts)
    graded = np.where(np.isnan(wide), np.nan, signal.sosfilt(GRADED_BAND, np.nan_to_num(wide)))
    return [at_rate(RATE_HZ, graded), at_rate(RATE_HZ, wide), at_rate(4, wide.reshape(-1, RATE_HZ // 4).var(axis=1))]


def cases():
    rhythms = [line(9, 10, 8), eeg(60, 3), eeg(2, 3), line(1.5, 20, 10), eeg(80, 22), line(2, 400, 3)]
    noises = [eeg(8, 4), muscle(30, 2), eeg(8, 4), white(6, 10), white(6, 3) + eeg(80, 3), eeg(2, 4), muscle(20, 9)]
    gaps = [gap(0.25), eeg(10, 3), gap(1.75), eeg(2, 3)]
    return {"guards": Case(stages.guards, inputs_of(eeg(0.2, 3), *rhythms, *noises, *gaps, eeg(0.2, 96)))}


def faults_of(engine, *parts):
    return output_of(stages.guards, *inputs_of(*parts), engine=engine)[:, 0]


@on_both_engines
@pytest.mark.parametrize(
    ("x", "fault"),
    [
        pytest.param(eeg(30, 120), Fault.USABLE, id="EEG"),
        pytest.param(eeg(2, 120), Fault.USABLE, id="suppressed EEG"),
        pytest.param(white(1.5, 60), Fault.USABLE, id="harmless noise"),
        pytest.param(line(3, 2, 60), Fault.USABLE, id="harmless rhythm"),
        pytest.param(line(2, 400, 60), Fault.USABLE, id="movement"),
        pytest.param(line(1.5, 20, 60) + eeg(3, 60), Fault.RHYTHMIC, id="slow rhythm"),
        pytest.param(line(10, 10, 60) + eeg(3, 60), Fault.RHYTHMIC, id="fast rhythm"),
        pytest.param(muscle(20, 60), Fault.MUSCLE, id="muscle"),
        pytest.param(eeg(0.3, 60), Fault.TOO_FAINT, id="faint"),
        pytest.param(gap(60), Fault.MISSING, id="gap"),
    ],
)
def test_each_fault_is_named(engine, x, fault):
    assert set(faults_of(engine, x)[10:]) == {fault}


@on_both_engines
def test_white_noise_is_never_usable_and_mostly_named_noise(engine):
    faults = faults_of(engine, white(10, 120))[10:]
    assert set(faults) <= {Fault.NOISE, Fault.MUSCLE}
    assert np.mean(faults == Fault.NOISE) > 0.8


@on_both_engines
def test_a_rhythmic_burst_is_usable_unless_a_rhythm_has_been_seen_in_the_last_five_minutes(engine):
    bursts = [eeg(2, 16), line(7, 30, 4)] * 3
    assert not faults_of(engine, *bursts).any()
    assert Fault.RHYTHMIC in faults_of(engine, line(7, 30, 10), eeg(2, 100), *bursts)[110:]
    assert not faults_of(engine, line(7, 30, 10), eeg(2, 300), *bursts)[310:].any()


@on_both_engines
def test_brief_muscle_is_not_held(engine):
    faults = faults_of(engine, eeg(3, 10), muscle(40, 2), eeg(3, 10))
    assert faults[11] == Fault.MUSCLE
    assert not faults[:9].any()
    assert not faults[13:].any()


@on_both_engines
def test_noise_is_held_under_a_burst_for_20_s_from_when_it_was_last_seen(engine):
    """A line in the band above the graded one keeps the fast power from dipping by chance."""
    burst = line(2, 400, 40) * np.minimum(np.arange(40 * RATE_HZ) / RATE_HZ, 1)
    faults = faults_of(engine, white(10, 60) + line(20, 6, 60) + np.concatenate([np.zeros(20 * RATE_HZ), burst]))
    assert np.flatnonzero(faults[10:] == Fault.USABLE)[0] + 10 == 19 + 20


@on_both_engines
def test_a_rhythm_is_held_under_a_burst_but_not_once_its_power_is_gone(engine):
    rhythm = line(10, 10, 20)
    assert set(faults_of(engine, rhythm, rhythm + eeg(100, 20))[10:35]) == {Fault.RHYTHMIC}
    assert set(faults_of(engine, rhythm, eeg(2, 20))[23:]) == {Fault.USABLE}


@on_both_engines
def test_a_signal_is_too_faint_before_its_first_activity_and_90_s_after_its_last(engine):
    graded, wide, _ = inputs_of(eeg(0.2, 110))
    variances_uv2 = np.repeat(np.where(np.arange(110) == 5, 1, 0.04), 4)
    faults = output_of(stages.guards, graded, wide, at_rate(4, variances_uv2), engine=engine)[:, 0]
    assert faults.tolist() == [Fault.TOO_FAINT] * 5 + [Fault.USABLE] * 91 + [Fault.TOO_FAINT] * 14


@on_both_engines
@pytest.mark.parametrize(
    ("x", "fault"),
    [(eeg(30, 40), Fault.USABLE), (line(1.5, 20, 40), Fault.RHYTHMIC), (muscle(20, 40), Fault.MUSCLE)],
    ids=["EEG", "rhythm", "muscle"],
)
def test_a_gap_spoils_only_its_own_second(engine, x, fault):
    x = x.copy()
    x[21 * RATE_HZ - 5 : 21 * RATE_HZ] = np.nan
    assert faults_of(engine, x)[10:].tolist() == [fault] * 10 + [Fault.MISSING] + [fault] * 19

"""Feature stages against independent libraries and against signals whose answer is known."""

import edfio
import numpy as np
import pytest
import pywt
from hmmlearn.hmm import GaussianHMM
from pytest import approx
from scipy import signal, stats

from neoedge.bench.peers import SAME_DEFINITION, mne_features_of, smoothed_wigner_ville
from neoedge.export.recipes.supervectors import HEART_BEATS
from neoedge.kernels import stages
from neoedge.kernels.engines import run_whole
from neoedge.kernels.graph import source
from neoedge.kernels.stages.set8 import SET8
from neoedge.kernels.stages.set22 import SET22
from neoedge.kernels.stages.set55 import SET55
from neoedge.kernels.stages.variability import HEART12
from neoedge.models.front_end import Inputs
from neoedge.simulator import artefacts
from neoedge.simulator.subjects import Subject
from support import real

RNG = np.random.default_rng(0)


def through(build, x, rate_hz):
    given = source(0, rate_hz, 1 if x.ndim == 1 else x.shape[1])
    return run_whole([given], build(given), [x])


def tone(frequency_hz, rate_hz, seconds=20):
    return 40 * np.sin(2 * np.pi * frequency_hz * np.arange(seconds * rate_hz) / rate_hz + 0.1)


def test_the_set_of_8_is_what_scipy_gives():
    x = Subject("preterm", rate_hz=128).signals(10)[0]
    found, window = dict(zip(SET8, through(stages.set8, x, 128)[10], strict=True)), x[272:400]
    assert [found[name] for name in ("range", "sd", "kurtosis", "mean_step")] == approx(
        [np.ptp(window), window.std(ddof=1), stats.kurtosis(window, fisher=False), np.abs(np.diff(window)).mean()],
        rel=1e-4,
    )


def test_burg_power_of_white_noise_is_its_share_of_the_band():
    power = through(stages.set8, RNG.normal(0, 10, 128 * 300), 128)[:, 7]
    assert np.nanmean(power) == approx(100 * 2.25 / 64, rel=0.1)  # taking off the mean empties half a hertz


def test_the_set_of_22_describes_a_tone():
    found = dict(zip(SET22, through(lambda x: stages.set22(x, 44), tone(3, 128), 128)[20], strict=True))
    assert found["variance"] == approx(800 * 128 / 127, rel=1e-4)
    assert found["power_3hz"] == approx(800 * 2 / 3, rel=1e-3)  # a Hann taper leaves two thirds in the bin
    assert found["centroid"] == approx(3, abs=0.01)
    assert found["median_amplitude"] == approx(40 / np.sqrt(2), rel=0.02)
    assert found["zero_crossings"] in (5, 6)
    assert found["flatness"] < 1e-4
    assert found["delta_flux"] == approx(128 * 1600, rel=1e-3)  # a quarter second earlier is 90° away


def test_the_set_of_55_is_what_mne_features_and_pywavelets_give():
    x = through(lambda given: stages.resample(given, 32), Subject("preterm").signals(60)[0], 256)[:, 0]
    found, windows = through(stages.set55, x, 32)[1:13], x[64 : 64 + 128 * 13].reshape(-1, 128).astype(float)
    windows = np.hstack([windows[:-1], windows[1:]])
    theirs = mne_features_of(windows)
    for key, name in SAME_DEFINITION.items():
        assert found[:, SET55.index(name)] == approx(theirs[key], rel=1e-3, abs=1e-4), name
    assert found[:, SET55.index("line_length")] == approx(255 * theirs["line_length"], rel=1e-4)
    for wanted in (0, 0, 0, 1):  # only the coefficients that lie inside the window
        windows = pywt.dwt(windows, "db4", "zero")[wanted][:, 3 : 3 + (windows.shape[1] - 8) // 2 + 1]
    assert found[:, SET55.index("wavelet_energy")] == approx(np.mean(windows**2, axis=1), rel=1e-3)


def modulation(x):
    return through(lambda given: stages.modulation(stages.analytic(given, 2.5)), x, 64)


@pytest.mark.parametrize("frequency_hz", [4.5, 9, 20])
def test_a_tone_has_its_amplitude_and_frequency(frequency_hz):
    assert modulation(tone(frequency_hz, 64))[30:-30] == approx(np.tile([40, frequency_hz], (100, 1)), rel=2e-3)


def test_a_modulated_chirp_is_followed():
    def envelope(t):
        return 30 + 15 * np.sin(2 * np.pi * 0.05 * t)

    time_s, middles_s = np.arange(64 * 40) / 64, (np.arange(320) + 0.5) / 8
    found = modulation(envelope(time_s) * signal.chirp(time_s, 5, 40, 15))
    assert found[24:-24, 0] == approx(envelope(middles_s[24:-24]), rel=0.01)
    assert found[24:-24, 1] == approx(5 + middles_s[24:-24] / 4, abs=0.02)


def test_am_is_the_marginal_of_the_smoothed_wigner_ville_distribution():
    x = signal.sosfiltfilt(signal.butter(8, [5, 20], "band", fs=64, output="sos"), RNG.normal(0, 30, 2048))
    direct = np.sqrt(smoothed_wigner_ville(x, 64).sum(axis=1))[4::8]
    assert modulation(x)[24:-24, 0] == approx(direct[24:-24], rel=1e-2)


def test_fixed_lag_viterbi_decodes_as_hmmlearn_does():
    chain = GaussianHMM(2, "diag", random_state=0)
    chain.startprob_, chain.transmat_ = np.array([0.5, 0.5]), np.array([[0.95, 0.05], [0.1, 0.9]])
    chain.means_, chain.covars_, chain.n_features = np.array([[0.0], [2.0]]), np.ones((2, 1)), 1
    x = chain.sample(2000)[0]

    def decode(given):
        return stages.viterbi(stages.gaussians(given, chain.means_, np.ones((2, 1)), [0.5, 0.5]), chain.transmat_)

    assert np.mean((through(decode, x, 4)[:, 0] > 0) == chain.predict(x)) > 0.998


def test_time_warping_sees_no_difference_between_a_run_and_its_slower_self():
    run = np.array([[0.0], [0], [1], [2], [5]])
    found = through(lambda given: stages.warp(given, [run, run + 1], 1.0), np.array([0.0, 1, 2, 2, 5]), 1)[2]
    assert found[0] == approx(1)
    assert found[1] < 0.7


def test_cancelling_takes_the_ecg_out_and_leaves_the_eeg():
    ecg, eeg = 800 * artefacts.heartbeat(RNG, 128 * 200, 128, 140)[0], RNG.normal(0, 3, 128 * 200)
    inputs, leak = [source(0, 128), source(1, 128)], 0.08 * np.roll(ecg, 1)
    found = run_whole(inputs, stages.cancel(*inputs), [eeg + leak, ecg - ecg.mean()])[:, 0]
    assert np.std((found - eeg)[-5000:-200]) < 0.15 * leak.std()


def test_the_running_range_finds_the_percentiles_and_never_stretches_a_flat_stretch():
    found = through(stages.running_range, RNG.normal(7, 3, 8000), 4)[3000:]
    assert np.percentile(found, [1, 99]) == approx([0, 1], abs=0.08)
    assert through(stages.running_range, RNG.normal(0, 0.02, 8000), 4).max() < 0.3


def beat_times_s(ecg_uv, rate_hz):
    inputs = Inputs(rate_hz, [], has_ecg=True)
    places = run_whole(inputs.streams, *inputs.outputs({"beats": HEART_BEATS}).values(), [ecg_uv])[:, 0]
    return (np.arange(len(places)) / 8 + places / 256)[~np.isnan(places)]


def assert_beats_match(found_s, true_s, within_s):
    apart_s = np.abs(found_s[:, None] - true_s)
    assert np.mean(apart_s.min(axis=0) <= within_s) >= 0.995
    assert len(set(apart_s.argmin(axis=1)[apart_s.min(axis=1) <= within_s])) / len(found_s) >= 0.995


def test_the_cardiologists_beats_of_mit_bih_record_100_are_found():
    ecg = edfio.read_edf(real("ecg/mitdb-100.edf")).signals[0]
    assert_beats_match(
        beat_times_s(1000 * ecg.data, 360), np.loadtxt(real("ecg/mitdb-100_beats.tsv"), skiprows=1, usecols=0), 0.15
    )


@pytest.mark.parametrize("per_minute", [80, 120, 180, 240])
def test_simulated_newborn_beats_are_found(per_minute):
    heart, true_s = artefacts.heartbeat(RNG, 250 * 600, 250, per_minute)
    assert_beats_match(beat_times_s(artefacts.ecg_lead_uv(RNG, heart, 250), 250), true_s, 0.05)


def test_a_swinging_heart_rate_has_its_power_in_the_right_band():
    cells = np.arange(2400)
    intervals_ms = np.where(cells % 4 == 0, 500 + 20 * np.sin(2 * np.pi * 0.1 * cells / 8), np.nan)
    beats = np.column_stack([0 * intervals_ms, intervals_ms, np.roll(intervals_ms, 4)])
    found = dict(zip(HEART12, through(stages.variability, beats, 8)[4], strict=True))
    assert (found["mean"], found["sd"], found["lf"], found["kurtosis"]) == approx((500, 14.2, 200, 1.5), rel=0.03)
    assert found["hf"] + found["vlf"] < 2
    assert found["sd1"] == approx(20 * np.sin(np.pi * 0.05), rel=0.02)

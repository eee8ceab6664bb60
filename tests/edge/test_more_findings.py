"""Burst power, sleep-wake cycling, the severity trace and provenance. The EEG is simulated."""

import hashlib
import math

import numpy as np
import pytest
from pytest import approx
from scipy import signal

import neoedge
from neoedge.analysis import findings_of
from neoedge.results.words import sentences
from neoedge.simulator.subjects import Subject
from released import pin
from support import analyse, eeg, spans

MODELS = pin.HERE / "models"


def test_bursts_and_suppression_have_their_power_and_their_median_lengths():
    lengths_s = np.tile([12, 4, 14, 4, 40, 10], 8)
    waves = signal.sosfilt(signal.butter(4, [1, 15], "bandpass", fs=256, output="sos"), eeg("continuous", 8 * 84)[:1])
    x = waves / waves.std() * np.repeat(np.resize([2, 30], 48), 256 * lengths_s)
    found = analyse(x, seizures=False)
    bursts = found.summary["bursts"]
    x = signal.sosfilt(signal.butter(1, 0.5, "highpass", fs=256, output="sos"), x)
    in_bursts = np.concatenate(
        [x[0, 256 * math.ceil(start) : 256 * int(stop)] for start, stop in spans(found.events, "burst")]
    )
    assert bursts["burst_power_uv2"] == approx(np.mean(in_bursts**2), rel=0.03)  # as found, with their edges
    assert bursts["suppression_power_uv2"] == approx(4, rel=0.1)
    assert (bursts["median_burst_s"], bursts["median_ibi_s"]) == approx((4, 14), abs=2)
    assert (bursts["mean_burst_s"], bursts["mean_ibi_s"]) == approx((6, 22), abs=2)
    assert np.mean(found.trends["bursts_per_minute"]) == approx(60 * 3 / 84, rel=0.03)


def test_bursts_within_quiet_sleep_are_those_of_that_time_alone():
    found = analyse(
        Subject("states", 7).signals(4200, accidents=False)[:2], models=[MODELS / "states-fld.onnx"], seizures=False
    )
    asleep = [span for span in spans(found.events, "quiet-sleep") if span[1] - span[0] > 300]
    percents = np.concatenate(
        [found.trends["burst_percent"][int(start) // 10 : int(stop) // 10] for start, stop in asleep]
    )
    assert found.summary["states"]["bursts_in_quiet_sleep"]["percent"] == approx(percents.mean(), abs=0.01)
    assert abs(percents.mean() - found.summary["bursts"]["percent"]) > 2


def cycles(narrow, wide, count):
    """An hour each, with the wide band from minute 20 to 40."""
    return np.tile(np.hstack([narrow, wide, narrow]), count)


@pytest.fixture(scope="module")
def active():
    return eeg("continuous", 1200)[:1]


def test_sleep_wake_cycling_is_found_and_its_end_is_told(active):
    subject = Subject("states", 1)
    subject._states = {"quiet-sleep": subject._states["quiet-sleep"]}
    quiet = subject.signals(1200, accidents=False)[:1]
    found = analyse(np.hstack([cycles(active, quiet, 3), cycles(active, active, 2)]), seizures=False)
    cycling = found.summary["sleep_wake_cycling"]
    assert (cycling["present"], cycling["median_cycle_s"]) == (True, approx(3600, abs=120))
    periods = [(each["start_s"], each["duration_s"]) for each in cycling["quiet_periods"]]
    assert np.array(periods) == approx(np.array([(1200 + 3600 * k, 1200) for k in range(3)]), abs=240)
    hidden = cycles(active, quiet, 5)
    hidden[:, 256 * 4700 : 256 * 6100] = hidden[:, 256 * 8300 : 256 * 9700] = np.nan
    doubtful = analyse(hidden, seizures=False).summary["sleep_wake_cycling"]
    assert (doubtful["present"], len(doubtful["quiet_periods"])) == (None, 3)
    assert any(
        "sleep-wake cycling from" in line and "and not after that" in line for line in sentences(findings_of(found))
    )


@pytest.mark.parametrize("between", ["a lower gain", "burst-suppression", "discontinuous", "low-voltage", "nothing"])
def test_other_things_that_come_and_go_are_no_sleep(active, between):
    wide = {"a lower gain": active / 2, "nothing": active}.get(between)
    found = analyse(cycles(active, eeg(between, 1200)[:1] if wide is None else wide, 4), seizures=False)
    assert found.summary["sleep_wake_cycling"]["present"] is False
    assert "No sleep-wake cycling is found in 4 h of usable aEEG." in sentences(findings_of(found))


def test_a_short_recording_says_nothing_of_cycling(recording):
    cycling = neoedge.analyze(recording).summary["sleep_wake_cycling"]
    assert (cycling["present"], cycling["reason"]) == (None, "it needs 4 hours of usable aEEG")


def test_the_severity_trace_lies_on_the_likeliest_grade_and_leans_towards_the_second(tmp_path):
    x = np.hstack([Subject("hie", 0, number).signals(1800, accidents=False)[:2] for number in (2, 1)])
    found = analyse(x, models=[MODELS / "hie-amif-fld.onnx"], seizures=False, out=tmp_path)
    probabilities = np.array([found.trends[f"hie-amif_probability_{grade}"] for grade in "1234"])
    for middle in (60, 180, 300):
        means = np.nanmean(probabilities[:, middle - 45 : middle + 46], axis=1)
        second, first = np.argsort(means)[-2:]
        expected = 1 + first + np.sign(second - first) * means[second] / means[first] / 2
        assert found.trends["severity"][middle] == approx(expected, abs=1e-4)
    assert found.trends["severity"][60] > found.trends["severity"][300]
    assert "Severity by the model" in (tmp_path / "report.html").read_text()


def test_a_markov_model_that_is_fitted_to_each_recording_follows_one_unlike_its_training():
    subject = Subject("burst-suppression", 2)
    x = 3 * subject.signals(600, accidents=False)[:2]
    true_percent = sum(each.duration_s for each in subject.events if each.trial_type == "burst") / 6
    pooled, own = (
        analyse(x, models=[MODELS / f"burst-suppression-{name}.onnx"], seizures=False).summary["bursts"]["percent"]
        for name in ("hmm", "per-recording")
    )
    assert abs(own - true_percent) < 6 < 30 < abs(pooled - true_percent)
    with pytest.raises(neoedge.InputError, match="without per_recording"):
        neoedge.export.export_image([MODELS / "burst-suppression-per-recording.onnx"], "unwritten.image")


def test_the_provenance_names_the_release_each_models_bytes_and_every_option(evening, tmp_path):
    path = MODELS / "preterm-bursts-lr.onnx"
    provenance = neoedge.analyze(evening, tmp_path, models=[path], stop="5m", threshold=0.6).summary["provenance"]
    assert provenance["release"] == neoedge.__version__
    assert provenance["models"]["preterm-bursts"]["sha256"] == hashlib.sha256(path.read_bytes()).hexdigest()
    arguments = set(neoedge.analyze.__wrapped__.__annotations__) - {"recording", "out", "identify", "return"}
    assert set(provenance["options"]) == arguments
    given = {"threshold": 0.6, "engine": "native", "models": [path.name], "seizures": True, "stop": "5m"}
    assert {name: value for name, value in provenance["options"].items() if value is not None} == given
    assert (
        "after Navarro et al. 2017 (classifier lr; trained on 3 subjects, with simulated EEG" in provenance["methods"]
    )
    assert [each.split()[0] for each in provenance["references"]] == ["Löfhede", "Navarro", "Palmu", "Stevenson"]
    assert "doi:10.1088/1741-2552/aa714a" in (tmp_path / "report.html").read_text()
    assert str(tmp_path.parent) not in str(provenance)


def test_gaps_start_no_burst_and_short_ones_cut_no_interval():
    x = np.hstack([eeg("continuous", 240)[:1], eeg("flat", 240)[:1]])
    whole = analyse(x, seizures=False).summary["bursts"]
    for start_s in range(20, 470, 15):
        x[:, 256 * start_s : 256 * start_s + 64] = np.nan
    found, table = analyse(x, seizures=False), neoedge.qeeg(x, rate_hz=256)
    assert found.summary["bursts"]["per_minute"] == approx(whole["per_minute"], abs=0.2)
    assert max(np.nanmean(found.trends["bursts_per_minute"]), table["bursts_per_minute"].mean()) < 0.5
    assert (found.summary["bursts"]["max_ibi_s"], table["ibi_max_s"].max()) == approx((240, 240), abs=2)


def test_a_fusion_without_ecg_says_so():
    summary = neoedge.analyze(eeg("continuous", 300), rate_hz=256, models=[MODELS / "hie-fusion-svm.onnx"]).summary
    assert "from the EEG alone, there being no ECG" in summary["provenance"]["methods"]
    assert "hie-fusion: there is no ECG, so the EEG decides alone." in summary["notes"]

"""The simulator's signals are what their labels say. They are measured with SciPy, not with neoedge's analysis."""

import csv
from functools import cache

import edfio
import numpy as np
import pytest
from pytest import approx
from scipy import signal, stats
from typer.testing import CliRunner

import neoedge
from neoedge.cli import cot
from neoedge.kernels.reference.variability import _minute
from neoedge.recordings.edf import GAP_CODE
from neoedge.simulator.artefacts import _beat_times_s
from neoedge.simulator.mixtures import draw_names
from neoedge.simulator.seizures import Seizures, draw_length_s
from neoedge.simulator.subjects import PATTERNS, PIECE_S, Subject
from neoedge.simulator.ward import ARTEFACTS, KINDS

RATE_HZ = 256
SEEDS = range(12)


@cache
def recorded(pattern, seed, duration_s=256, rate_hz=RATE_HZ):
    subject = Subject(pattern, seed, rate_hz=rate_hz)
    return subject, subject.signals(duration_s, accidents=False)[:2].astype(np.float32)


def in_band(x, low_hz, high_hz, rate_hz=RATE_HZ):
    return signal.sosfiltfilt(signal.butter(4, (low_hz, high_hz), "band", fs=rate_hz, output="sos"), x)


def peak_to_peak_uv(x):
    return np.ptp(in_band(x, 1, 15).reshape(2, -1, 2 * RATE_HZ), axis=2)[:, 1:-1]


def spans_s(events, trial_type):
    spans = [(each.onset_s, each.onset_s + each.duration_s) for each in events if each.trial_type == trial_type]
    return np.array(sorted(spans)).reshape(-1, 2)


def intervals_s(subject):
    bursts = spans_s(subject.events, "burst")
    return bursts[1:, 0] - bursts[:-1, 1]


def within(spans, samples, rate_hz=RATE_HZ):
    time_s = np.arange(samples)[:, None] / rate_hz
    return ((spans[:, 0] <= time_s) & (time_s < spans[:, 1])).any(axis=1)


def alone(name, seed, duration_s=120):
    return ARTEFACTS[name](np.random.default_rng(seed), np.zeros((2, duration_s * RATE_HZ)), RATE_HZ)


# Backgrounds.


@pytest.mark.parametrize("seed", SEEDS)
def test_low_voltage_and_flat_have_the_amplitudes_of_their_grades(seed):
    subject, x = recorded("low-voltage", seed)
    medians_uv, highs_uv = np.percentile(peak_to_peak_uv(x), [50, 95], axis=1)
    assert medians_uv == approx([19.5, 19.5], abs=2.5)
    assert highs_uv.max() < 29
    assert not len(spans_s(subject.events, "burst"))
    assert np.percentile(peak_to_peak_uv(recorded("flat", seed)[1]), 95, axis=1).max() < 9


@pytest.mark.parametrize("pattern", PATTERNS)
def test_no_second_is_as_quiet_as_bridged_electrodes(pattern):
    for seed in range(4):
        assert recorded(pattern, seed)[1].reshape(2, -1, RATE_HZ).std(axis=2).min() >= 0.9


def test_intervals_are_those_of_the_patterns_grade_even_where_pieces_join():
    longest_s = {
        pattern: [intervals_s(recorded(pattern, seed, 2 * PIECE_S + 60, 32)[0]).max() for seed in SEEDS]
        for pattern in ("discontinuous", "burst-suppression")
    }
    assert max(longest_s["discontinuous"]) < 9
    assert 12 < min(longest_s["burst-suppression"]) < 25
    assert 40 < max(longest_s["burst-suppression"]) < 55


def test_many_subjects_have_bursts_as_weak_as_lofhedes():
    ratios = []
    for seed in range(24):
        subject, x = recorded("burst-suppression", seed)
        power, in_burst = in_band(x[0], 0.5, 20) ** 2, within(spans_s(subject.events, "burst"), x.shape[1])
        ratios.append(power[in_burst].mean() / power[~in_burst].mean())
    assert min(ratios) > 3.5
    assert 0.25 <= np.mean(np.array(ratios) < 16) <= 0.65


def test_preterm_timing_is_that_of_otooles_infants():
    subjects = [recorded("preterm", seed, PIECE_S, 32)[0] for seed in SEEDS]
    assert 8 < np.median([intervals_s(each).max() for each in subjects]) < 13
    assert 2.5 < np.median([np.median(intervals_s(each)) for each in subjects]) < 3.4
    assert 0.65 < np.median([np.diff(spans_s(each.events, "burst")).sum() / PIECE_S for each in subjects]) < 0.83


def test_quiet_sleep_has_the_timing_of_navarros_infants():
    total_s, lengths_s = 0, []
    for seed in range(6):
        events = recorded("states", seed, 5100, 32)[0].events
        start_s, end_s = spans_s(events, "quiet-sleep")[0]
        total_s += end_s - start_s
        lengths_s += [end - start for start, end in spans_s(events, "burst") if start_s <= start < end_s]
    assert 5.4 < 60 * len(lengths_s) / total_s < 6.0
    assert 0.52 < sum(lengths_s) / total_s < 0.57


def test_asymmetry_is_mild_unless_the_grade_allows_more():
    assert max(Subject("continuous", seed).gain_ratio for seed in range(200)) < 1.4
    subjects = [Subject("hie", 0, number) for number in range(200)]
    assert {each.label for each in subjects if each.gain_ratio > 1.4} == {"2", "3"}
    for seed in range(4):
        subject, x = recorded("continuous", seed)
        left_uv, right_uv = in_band(x, 2, 15).std(axis=1)
        assert left_uv / right_uv == approx(subject.side_gains[0] / subject.side_gains[1], rel=0.06)


def test_sharp_waves_lie_within_bursts():
    subjects = [recorded("burst-suppression", seed)[0] for seed in SEEDS]
    assert sum(len(spans_s(each.events, "sharp-wave")) for each in subjects) > 5
    for subject in subjects:
        bursts = spans_s(subject.events, "burst")
        for start_s, end_s in spans_s(subject.events, "sharp-wave"):
            assert ((bursts[:, 0] <= start_s) & (end_s <= bursts[:, 1])).any()


# Seizures and the heart.


def test_seizure_lengths_have_a_long_tail():
    rng = np.random.default_rng(0)
    minutes = np.array([draw_length_s(rng) for _ in range(3000)]) / 60
    assert 3.6 < minutes.mean() < 4.6
    assert minutes.max() == 39


def test_most_half_hours_have_several_seizures_and_time_without():
    spans = [spans_s(recorded("seizures", seed, 1800, 32)[0].events, "seizure") for seed in range(20)]
    assert np.mean([len(each) >= 3 for each in spans]) >= 0.7
    assert np.median([np.diff(each).sum() / 1800 for each in spans]) < 0.5


def test_a_seizure_runs_on_through_the_joints_of_pieces():
    whole, in_pieces = np.zeros((2, 2, 1800 * 32))
    Seizures(np.random.default_rng(0), 32, 1800).add(whole, 0)
    seizures = Seizures(np.random.default_rng(0), 32, 1800)
    for start_s in range(0, 1800, 20):
        seizures.add(in_pieces[:, 32 * start_s : 32 * (start_s + 20)], start_s)
    assert whole.any()
    np.testing.assert_allclose(in_pieces, whole, atol=1e-6)


def heart_features(subject, minutes=8):
    """Ahmed's twelve, in the mean over the minutes."""
    times_s = _beat_times_s(np.random.default_rng(int(1e6 * subject.gain_ratio)), 60 * minutes, 1, subject.pulse)
    intervals_ms = 1000 * np.diff(times_s)
    cells = np.full((8 * 60 * minutes, 3), np.nan)
    cells[(8 * times_s[2:]).astype(int)] = np.column_stack(
        [256 * times_s[2:] % 32, intervals_ms[1:], intervals_ms[:-1]]
    )
    return np.mean([_minute(each) for each in np.split(cells, minutes)], axis=0)


def heart_aucs(count):
    """Of each feature, and of a linear model that was fitted to one half of the subjects and scored on the other."""
    subjects = [Subject("hie", 0, number) for number in range(count)]
    worse = np.array([each.label != "1" for each in subjects])
    x = np.arcsinh(100 * np.array([heart_features(each) for each in subjects]))
    x = stats.zscore(x)
    scores = np.zeros(count)
    first_half = np.arange(count) < count // 2
    for fitted in (first_half, ~first_half):
        weights = np.linalg.solve(x[fitted].T @ x[fitted] + np.eye(12), x[fitted].T @ (worse[fitted] - worse.mean()))
        scores[~fitted] = x[~fitted] @ weights
    values = np.column_stack([x, scores])
    aucs = stats.mannwhitneyu(values[worse], values[~worse]).statistic / worse.sum() / (~worse).sum()
    return np.maximum(aucs, 1 - aucs)[:-1], aucs[-1]


@pytest.mark.long
def test_no_single_heart_feature_tells_mild_from_worse_as_well_as_a_model():
    singles, model = heart_aucs(400)
    assert 0.65 < singles.max() < 0.76
    assert singles.max() + 0.05 < model < 0.9


# Artefacts.


@pytest.mark.parametrize("name", ARTEFACTS)
@pytest.mark.parametrize("duration_s", [1, 90])
def test_an_artefact_spoils_a_copy_and_says_when(name, duration_s):
    clean = np.random.default_rng(0).normal(0, 10, (2, duration_s * RATE_HZ))
    given = clean.copy()
    spoilt, events = ARTEFACTS[name](np.random.default_rng(1), given, RATE_HZ)
    assert np.array_equal(given, clean)
    assert spoilt.shape == clean.shape
    assert not np.array_equal(spoilt, clean)
    assert events
    assert all(0 <= each.onset_s < each.onset_s + each.duration_s <= duration_s for each in events)
    if name != "clipping":  # that depends on its sides
        assert {each.trial_type for each in events} == {"unusable" if name in ("movement", "lead-off") else name}


@pytest.mark.parametrize(("name", "low_hz", "high_hz"), [("oscillator", 5, 15), ("breaths", 0.5, 1.2)])
def test_a_machines_frequency_and_size_cover_their_ranges(name, low_hz, high_hz):
    found_hz, sizes_uv = [], []
    for seed in range(40):
        x = max(alone(name, seed, 60)[0], key=np.std)
        found_hz.append(np.abs(np.fft.rfft(x)).argmax() / 60)
        sizes_uv.append(np.ptp(x))
    assert (min(found_hz), max(found_hz)) == approx((low_hz, high_hz), abs=0.12 * (high_hz - low_hz))
    assert (min(sizes_uv), max(sizes_uv)) == approx((12, 64), abs=8)


@pytest.mark.parametrize("name", ["oscillator", "breaths", "ecg"])
def test_a_steady_rhythm_keeps_its_phase_from_piece_to_piece(name):
    artefact, x = KINDS[name](np.random.default_rng(3), RATE_HZ), np.zeros((2, 120 * RATE_HZ))
    artefact.spoil(x[:, : 47 * RATE_HZ], 0)
    artefact.spoil(x[:, 47 * RATE_HZ :], 47)
    np.testing.assert_allclose(x, alone(name, 3)[0], atol=1e-6)


def test_a_bridge_silences_one_side_and_lost_packets_are_short():
    for seed in SEEDS:
        x, _ = ARTEFACTS["bridge"](np.random.default_rng(seed), np.full((2, 2560), 9.0), RATE_HZ)
        assert sorted(np.sqrt(np.mean(x**2, axis=1))) == [approx(0.25, abs=0.25), 9]
        edges = np.flatnonzero(np.diff(np.isnan(alone("lost-packets", seed)[0][0]), prepend=False, append=False))
        assert set(edges[1::2] - edges[::2]) <= set(range(1, 21))


def test_clipping_is_unusable_only_on_both_sides():
    for seed in SEEDS:
        x, events = alone("clipping", seed)
        clipped_sides = np.sum(np.sum(np.abs(x) == np.abs(x).max(), axis=1) > 20)
        assert {each.trial_type for each in events} == {{1: "clipping", 2: "unusable"}[clipped_sides]}


def test_the_eeg_under_an_artefact_is_that_of_the_clean_subject():
    clean, spoilt = (Subject("preterm", 2, artefacts=names).signals(60) for names in ((), ["lost-packets"]))
    kept = ~np.isnan(spoilt)
    assert not kept.all()
    assert np.array_equal(spoilt[kept], clean[kept])


def test_half_of_a_cohort_has_artefacts_and_all_keep_a_side():
    drawn = [draw_names(np.random.default_rng(seed), needs_ecg_lead=False) for seed in range(500)]
    assert np.mean([bool(names) for names in drawn]) == approx(0.5, abs=0.07)
    assert {name for names in drawn for name in names} == set(ARTEFACTS)
    assert ("loose-lead", "bridge") not in drawn


# Files and the command.


def trial_types(folder):
    rows = [
        row for path in folder.glob("*_events.tsv") for row in csv.reader(path.read_text().splitlines(), "excel-tab")
    ]
    return {row[2] for row in rows}


def test_a_cohort_draws_its_artefacts_unless_told_none(tmp_path):
    own = neoedge.simulate("flat", tmp_path / "own", minutes=0.5, subjects=12)
    none = neoedge.simulate("flat", tmp_path / "none", minutes=0.5, subjects=12, artefacts=["none"])
    assert trial_types(own) & set(ARTEFACTS)
    assert not trial_types(none) & set(ARTEFACTS)


def test_the_command_writes_lost_packets_as_gaps_and_no_lead_for_the_ecg_artefact(tmp_path):
    path = tmp_path / "a.edf"
    flags = ["--minutes", "1", "--artefact", "lost-packets", "--artefact", "ecg"]
    assert CliRunner().invoke(cot.app, ["simulate", "flat", "--out", str(path), *flags]).exit_code == 0
    expected = Subject("flat", artefacts=["ecg", "lost-packets"]).signals(60)
    stored = np.array([each.digital for each in edfio.read_edf(path).signals])
    assert np.array_equal(stored == -32768, np.isnan(expected))
    assert len(stored) == 2
    assert GAP_CODE.encode() in path.read_bytes()[:256]


@pytest.mark.parametrize(("names", "words"), [(["hum"], "no artefact 'hum'.*oscillator"), (["none", "ecg"], "alone")])
def test_a_wrong_artefact_is_refused_before_anything_is_written(tmp_path, names, words):
    with pytest.raises(neoedge.InputError, match=words):
        neoedge.simulate("flat", tmp_path / "cohort", subjects=2, artefacts=names)
    assert not list(tmp_path.iterdir())


def real_edf(path):
    edfio.Edf([edfio.EdfSignal(np.arange(256.0), 256, label="C3-P3")]).write(path)


@pytest.mark.parametrize(
    ("out", "subjects", "own", "write"),
    [
        ("a.edf", None, "a.edf", real_edf),
        ("a.edf", None, "a.edf", lambda path: path.write_bytes(b"not EDF")),
        ("a.edf", None, "a_events.tsv", lambda path: path.write_text("onset\tduration\ttrial_type\n1\t2\tburst\n")),
        ("", 2, "sim0-02.edf", real_edf),
        ("", 2, "dataset.tsv", lambda path: path.write_text("recording\tsubject\na.edf\tone\n")),
    ],
)
def test_a_users_own_file_is_never_replaced(tmp_path, out, subjects, own, write):
    write(tmp_path / own)
    before = (tmp_path / own).read_bytes()
    with pytest.raises(neoedge.InputError, match=f"{own}: it exists"):
        neoedge.simulate("flat", tmp_path / out, minutes=0.1, subjects=subjects)
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == {own: before}


@pytest.mark.parametrize("pattern", PATTERNS)
def test_an_earlier_simulation_is_replaced(tmp_path, pattern):
    for minutes in (0.2, 0.1):
        neoedge.simulate(pattern, tmp_path, minutes=minutes, subjects=2)
    assert edfio.read_edf(tmp_path / "sim0-02.edf").duration == 6

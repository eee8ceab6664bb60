"""Seizures are looked for on every electrode, however many there are and whatever the background reads."""

import csv
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from pytest import approx

import neoedge
from browsing import served
from neoedge import InputError, export
from neoedge.analysis import findings_of
from neoedge.kernels import stages
from neoedge.kernels.graph import source
from neoedge.kernels.program import compile_program
from neoedge.kernels.run import Run
from neoedge.models.loading import load
from neoedge.pipeline.choosing import own_montage
from neoedge.pipeline.wide import WideRun
from neoedge.recordings.coverage import unread_electrodes
from neoedge.recordings.montage import choose_montage
from neoedge.recordings.recording import Signal
from neoedge.results.seizure_words import in_few_words
from neoedge.results.words import urgent_sentences
from support import LABELS, eeg, same_bits, with_seizure, write_edf

NINE = ["Fp1", "Fp2", "T3", "C3", "Cz", "C4", "T4", "O1", "O2"]
TEN_TWENTY = [*NINE, "F7", "F3", "Fz", "F4", "F8", "T5", "P3", "Pz", "P4", "T6"]
TEN_TEN = [f"{row}{place}" for row in ("AF", "F", "FC", "C", "CP", "P", "PO") for place in (*range(1, 7), "z")]


def numbered(count):
    return [f"E{number + 1}" for number in range(count)]


def quiet(labels, seconds=120):
    """Each electrode has another stretch of one low-voltage recording."""
    x = eeg("low-voltage", seconds + len(labels))
    return np.array([x[k % 2, 256 * k :][: 256 * seconds] for k in range(len(labels))]) / np.sqrt(2)


def seizing(labels, electrode):
    return with_seizure(quiet(labels), 40, 50, [label == electrode for label in labels])


def analysed(x, labels, **settings):
    return neoedge.analyze(x, rate_hz=256, labels=labels, **settings)


def headline(found):
    return " ".join(urgent_sentences(findings_of(found)))


def montages(labels, wanted=None, bad=()):
    """That of the background, and that of the built-in detector."""
    signals = [Signal(label, Fraction(256), problem="bad" * (label in bad)) for label in labels]
    montage = choose_montage("", signals, wanted)
    return montage, own_montage(load("builtin:seizures"), montage)


@pytest.mark.parametrize("seed", range(40))
def test_any_set_of_signals_is_read_whole(seed):
    rng = np.random.default_rng(seed)
    names = rng.permutation(sorted({*TEN_TWENTY, *TEN_TEN[:: 1 + seed % 7], "A1", "X1"}))[: rng.integers(3, 30)]
    references = [["Ref"], ["Cz"], ["A1", "A2"], names][seed % 4]
    labels = [f"{name}-{other}" for name in names if (other := rng.choice(references)) != name]
    bad = labels[:1] if seed % 3 == 0 and len(labels) > 1 else []
    _, own = montages([*labels, "ECG", "Resp"], "all" if seed % 5 == 0 else None, bad)
    assert [own.signals[index].label for index in own.indices] == labels[len(bad) :]
    assert unread_electrodes(own.signals, own.channels) == []
    assert len(set(own.labels)) == len({channel.weights for channel in own.channels}) == len(own.channels)


@pytest.mark.parametrize(
    ("labels", "further"),
    [
        (TEN_TWENTY, []),
        (NINE, ["Fp1-C3", "Fp2-C4"]),
        ([*TEN_TWENTY, "Oz", "A1"], ["Oz-O1", "A1"]),
        (["Fp1-T3", "T3-O1", "Fp2-T4", "T4-O2"], ["T3-O1", "T4-O2"]),
    ],
)
def test_an_electrode_outside_the_montage_is_read_against_a_neighbour_or_as_recorded(labels, further):
    usual, own = montages(labels)
    start = usual.labels if "-" in labels[0] else montages(labels, "all")[0].labels
    assert own.labels == [*start, *further]


@pytest.mark.parametrize("labels", [LABELS, ["C3", "P3", "C4", "P4"], ["a", "b"], ["P3-P4"], [*LABELS[::-1], "ECG"]])
def test_two_channels_that_are_all_there_is_are_computed_once(labels):
    usual, own = montages(labels)
    assert own is usual


def test_signals_of_one_name_are_told_apart():
    found = neoedge.analyze(np.vstack([eeg("continuous", 30)] * 2), rate_hz=256, labels=[*LABELS, "EEG", "EEG"])
    assert found.summary["seizures"]["channels"] == [*LABELS, "EEG", "EEG #2"]


def test_a_seizure_away_from_the_usual_pair_is_found_and_shown_in_every_result(tmp_path):
    found = analysed(seizing(TEN_TWENTY, "T6"), TEN_TWENTY, out=tmp_path)
    seizures = found.summary["seizures"]
    (seizure,) = seizures["events"]
    assert (found.summary["channels"], len(seizures["channels"]), seizures["unread_electrodes"]) == (LABELS, 18, [])
    assert (seizure["side"], sorted(seizure["channels"])) == ("right", ["T4-T6", "T6-O2"])
    assert "looked for on Fp2-F4, F4-C4, C4-P4 and 15 more channels." in headline(found)
    assert np.nanmax(found.trends["seizure_probability_T4-T6"]) > seizures["threshold"]
    rows = csv.DictReader((tmp_path / "events.tsv").read_text().splitlines(), delimiter="\t")
    assert [row["channel"] for row in rows if row["trial_type"] == "seizure"] == [",".join(seizure["channels"])]
    report = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert all(f"{label} (µV); shaded: seizure" in report for label in ("T4-T6", "T3-T5"))


@pytest.mark.parametrize("limit", ["channels", "image"])
def test_electrodes_that_were_left_unread_are_named(tmp_path, limit):
    export.export_image(["builtin:seizures"], tmp_path / "a.image")
    settings = {"channels": LABELS} if limit == "channels" else {"models": [tmp_path / "a.image"]}
    found = analysed(seizing(TEN_TWENTY, "T6"), TEN_TWENTY, **settings)
    seizures = found.summary["seizures"]
    assert (seizures["count"], seizures["channels"]) == (0, LABELS)
    assert set(seizures["unread_electrodes"]) == set(TEN_TWENTY) - {"C3", "P3", "C4", "P4"}
    assert "looked for on C3-P3 and C4-P4, but not on Fp1, Fp2, T3 and 12 more electrodes." in headline(found)
    assert in_few_words(seizures).endswith("from C3-P3 and C4-P4, 15 electrodes unread")


def test_a_trained_model_keeps_its_channels_where_the_recording_has_them():
    builtin, (usual, every) = load("builtin:seizures"), montages(TEN_TWENTY)
    for trained_on, read in ((["T3-O1"], ["T3-O1"]), (["T3-O1", "Oz-Pz"], every.labels)):
        model = replace(builtin, card=replace(builtin.card, training={"channels": trained_on}))
        assert own_montage(model, usual).labels == read


@pytest.mark.parametrize("spoilt", [("C3", "C4"), ("T6",)])
def test_the_assessed_time_is_that_of_the_channels_that_the_model_read(spoilt):
    x = quiet(TEN_TWENTY)
    for label in spoilt:
        x[TEN_TWENTY.index(label)] += np.diff(np.random.default_rng(0).normal(0, 40, x.shape[1]), prepend=0)
    usual, whole = (analysed(x, TEN_TWENTY, channels=wanted).summary["seizures"] for wanted in (None, "all"))
    by_channel = usual["assessed_percent_by_channel"]
    assert usual == whole
    assert usual["assessed_percent"] > 90
    assert {label for label in by_channel if by_channel[label] < 10} == {
        label for label in by_channel if set(label.split("-")) & set(spoilt)
    }


def test_a_monitor_announces_it_and_says_what_it_reads(tmp_path):
    path = write_edf(tmp_path / "a.edf", seizing(NINE, "Fp1"), labels=NINE)
    events, said = [], []
    found = neoedge.monitor(path, tmp_path, speed=0, on_event=events.append, on_status=said.append)
    assert [each.channel for each in events if each.trial_type == "seizure-start"] == ["Fp1-C3"]
    assert "(for seizures C4-O2, C3-O1, T4-C4 and 5 more channels)" in said[0]
    assert found.summary["seizures"] == neoedge.analyze(*tmp_path.glob("*/recording.bdf")).summary["seizures"]


def test_the_review_page_can_show_it_and_a_rater_can_reject_it(tmp_path):
    path = write_edf(tmp_path / "a.edf", seizing(NINE, "Fp1"), labels=NINE)
    with served(path, tmp_path) as client:
        (seizure,) = client.get("state")["seizures"]
        assert "Fp1-C3" in client.eeg(50, 60, seizure["montage"])
        span = {key: seizure[key] for key in ("start_s", "stop_s")}
        client.post("change", add=[{"event": "seizure", "says": "no", "channel": "", **span}], remove=[])
    summary = neoedge.analyze(path, events=tmp_path / "corrections.tsv").summary
    assert (summary["seizures"]["count"], len(summary["review"]["rejected_seizures"])) == (0, 1)


@pytest.mark.parametrize(
    ("labels", "wanted"), [(numbered(33), "all"), (numbered(128), "all"), (numbered(300), None), (TEN_TEN, "all")]
)
def test_a_seizure_on_the_last_of_many_electrodes_is_found(labels, wanted):
    summary = analysed(seizing(labels, labels[-1]), labels, channels=wanted).summary
    (seizure,) = summary["seizures"]["events"]
    assert seizure["channels"][0].startswith(labels[-1])
    assert (summary["seizures"]["unread_electrodes"], summary["seizures"]["assessed_percent"] > 90) == ([], True)
    assert summary["channels"] == labels or not wanted or labels is TEN_TEN


def test_too_many_channels_for_a_background_are_refused_in_words():
    with pytest.raises(InputError, match=r"300 channels\. Give --channels up to 256"):
        montages(numbered(300), "all")


@pytest.mark.parametrize("engine", ["native", "reference"])
def test_channels_that_run_in_parts_give_what_one_program_would(engine):
    rng = np.random.default_rng(0)
    x = rng.normal(size=(64, 1003)).astype(np.float32)
    inputs = [source(index, 10) for index in range(len(x))]
    smooth = [stages.pool([each], "mean", window=9) for each in inputs]
    slow = [stages.pool([each], "mean", window=70, hop=70) for each in inputs]
    outputs = {how: stages.pool(smooth, how) for how in ("greatest", "mean", "first")}
    run = WideRun(inputs, len(x), outputs | {"own": smooth[40], "slow": stages.columns(slow)}, engine)
    parts = [*(run.push(list(piece)) for piece in np.split(x, [1, 500, 507], axis=1)), run.finish()]
    found = {name: np.concatenate([part[name] for part in parts if name in part]) for name in run.outputs}
    alone = Run(compile_program(inputs, {str(k): each for k, each in enumerate(smooth + slow)})).whole(list(x))
    of_each, slowly = (np.hstack(list(alone.values())[first : first + 64]) for first in (0, 64))
    expected = {"greatest": of_each.max(1), "mean": of_each.mean(1), "first": of_each[:, 0], "own": of_each[:, 40]}
    for name, values in expected.items():
        assert found[name][:, 0] == approx(values, abs=1e-6), name
    assert same_bits(found["slow"], slowly) if engine == "native" else found["slow"] == approx(slowly, abs=1e-6)

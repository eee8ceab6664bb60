"""What the user or MNE says of a recording: bad stretches and channels, units, pauses and its start."""

import json
from datetime import UTC, datetime

import edfio
import mne
import numpy as np
import pytest
from pytest import approx

import neoedge
from neoedge.recordings.opening import open_recording
from support import LABELS, analyse, eeg, run, samples

X = eeg("continuous", 60)
ELECTRODES = ["F3", "F4", "C3", "C4", "O1", "O2", "T3", "T4", "Cz"]
START = datetime(2021, 3, 4, 5, 6, 7)


def raw_of(x=X, labels=LABELS):
    return mne.io.RawArray(x * 1e-6, mne.create_info(labels, 256, "eeg"), verbose="error")


def edf_of(path, x=X, labels=LABELS, unit="uV", limit=1000, **settings):
    signals = [
        edfio.EdfSignal(row, 256, label=label, physical_dimension=unit, physical_range=(-limit, limit))
        for row, label in zip(x, labels, strict=True)
    ]
    path.parent.mkdir(parents=True, exist_ok=True)
    edfio.Edf(signals, **settings).write(path)
    return path


def missing_s(source, **settings):
    """For each signal, the first missing time and the one after the last."""
    missing = [np.flatnonzero(np.isnan(row)) for row in samples(open_recording(source, **settings))]
    return [(each[0] / 256, (each[-1] + 1) / 256) if len(each) else None for each in missing]


def test_mnes_bad_annotations_count_after_a_crop_and_for_single_channels():
    raw = raw_of().set_annotations(
        mne.Annotations([20, 40, 50], [10, 5, 5], ["BAD_move", "bad", "badger"], ch_names=[(), ["C4-P4"], ()])
    )
    assert missing_s(raw.copy().crop(5)) == [(15, 25), (15, 40)]
    assert neoedge.analyze(raw).summary["usable_percent"] < 85 < neoedge.analyze(raw_of()).summary["usable_percent"]


def test_bad_annotations_in_an_edf_count(tmp_path):
    path = edf_of(tmp_path / "a.edf", annotations=[edfio.EdfAnnotation(20, 10, "BAD_feeding")])
    assert missing_s(path) == [(20, 30)] * 2


@pytest.mark.parametrize("as_rows", [np.ma.array, list])
def test_a_mask_counts(as_rows):
    masked = np.ma.array(X)
    masked[1, 2560:5120] = np.ma.masked
    assert missing_s(as_rows(masked), rate_hz=256) == [None, (10, 20)]


def test_one_bad_electrode_leaves_the_others_of_all_working(tmp_path):
    x = np.random.default_rng(0).normal(0, 10, (9, 5120))
    path = edf_of(tmp_path / "sub-1/eeg/sub-1_task-a_eeg.edf", x, ELECTRODES)
    rows = [f"{name}\tEEG\t{'bad' if name == 'O1' else 'good'}" for name in ELECTRODES]
    path.with_name("sub-1_task-a_channels.tsv").write_text("\n".join(["name\ttype\tstatus", *rows]))
    raw = raw_of(x, ELECTRODES)
    raw.info["bads"] = ["O1"]
    for source in (path, raw):
        summary = neoedge.analyze(source, channels="all").summary
        assert set(summary["channels"]) == {"F4-C4", "C4-O2", "F3-C3", "T4-C4", "C4-Cz", "Cz-C3", "C3-T3"}
        assert "left out O1" in " ".join(summary["notes"])
        with pytest.raises(neoedge.InputError, match="marks it as bad"):
            neoedge.analyze(source, channels="C3-O1")


def test_a_bad_electrode_does_not_turn_a_small_bipolar_montage_into_another():
    raw = raw_of(np.random.default_rng(0).normal(0, 10, (6, 2560)), ["F3", "F4", "C3", "C4", "P3", "P4"])
    raw.info["bads"] = ["C3"]
    assert neoedge.analyze(raw, channels="all").summary["channels"] == ["F4-C4", "C4-P4"]


def test_a_raw_that_holds_microvolts_gets_a_note_and_units_mend_it():
    raw = raw_of(X * 1e6)
    assert "--units" in " ".join(neoedge.analyze(raw).summary["notes"])
    assert neoedge.analyze(raw, units="uV").summary["aeeg"] == analyse(X).summary["aeeg"]


def test_nothing_of_mnes_is_on_standard_output(tmp_path):
    raw_of().save(tmp_path / "a_raw.fif", verbose="error")
    assert json.loads(run("analyze", tmp_path / "a_raw.fif", "--json", "--out", tmp_path).stdout)["duration_s"] == 60


def test_annotations_start_when_the_recording_does(tmp_path):
    dated = {"starttime": START.time(), "recording": edfio.Recording(startdate=START.date())}
    (tmp_path / "a.csv").write_text(
        "time,C3\n" + "".join(f"2021-03-04 05:06:{7 + k / 256:09.6f},{x:.1f}\n" for k, x in enumerate(X[0, :2560]))
    )
    raw = raw_of().set_meas_date(START.replace(tzinfo=UTC))
    for number, source in enumerate((edf_of(tmp_path / "a.edf", **dated), tmp_path / "a.csv", raw)):
        neoedge.analyze(source, tmp_path / str(number), identify=True)
        written = edfio.read_edf(tmp_path / f"{number}/annotations.edf")
        assert datetime.combine(written.startdate, written.starttime) == START


def test_numpys_scalars_and_arrays_are_arguments(tmp_path):
    names = np.array(LABELS)
    found = neoedge.analyze(
        X, tmp_path, rate_hz=np.float32(256), labels=names, channels=names, threshold=np.float32(0.5)
    )
    assert found.summary == analyse(X, channels=LABELS, threshold=0.5).summary


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_a_bad_stretch_beside_a_bids_recording_is_left_out_in_any_encoding(tmp_path, encoding):
    path = edf_of(tmp_path / "sub-1/eeg/sub-1_task-a_eeg.edf", X[:, : 256 * 30])
    path.with_name("sub-1_task-a_events.tsv").write_text("onset\tduration\ttrial_type\n10\t5\tBAD_care\n", encoding)
    assert [seconds["missing_s"] for seconds in neoedge.analyze(path).summary["quality"].values()] == [5, 5]


def test_a_folder_is_analysed_whatever_its_files_are_called(tmp_path):
    folder, out = tmp_path / "ward", tmp_path / "deep/out"
    for name in ("a.edf", "b/a.EDF", "...edf", "M\udcfcller.edf"):
        edf_of(folder / name, X[:, :2560])
    (folder / "a_events.tsv").write_text("onset\tduration\n1\t2\n3\t4\n")
    results = json.loads(run("analyze", folder, "--out", out, "--json").stdout)
    assert sorted(each["recording"] for each in results) == ["...edf", "Müller.edf", "a.edf", "b/a.EDF"]
    assert [each["summary"]["duration_s"] for each in results] == approx([10] * 4)
    assert (len(list(out.glob("*/summary.json"))), list(out.parent.iterdir())) == (4, [out])

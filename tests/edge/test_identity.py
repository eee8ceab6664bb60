"""One infant's marks, results and name stay that infant's."""

import errno
import json
import os
import re
import shutil
import signal
import subprocess
import sys
from datetime import date, datetime

import edfio
import numpy as np
import pytest

import neoedge
from neoedge import InputError, export
from neoedge.export.data.datasets import read_dataset
from neoedge.files import replacing
from neoedge.marks.correction import Correction, Says
from neoedge.marks.table import read_corrections, write_corrections
from neoedge.recordings.identity import first_second, identity_of
from neoedge.recordings.opening import open_recording
from neoedge.recordings.privacy import masked
from neoedge.recordings.spans import Span
from neoedge.results.writing import FILES
from support import LABELS, ROOT, eeg, refused, run, spans, write_edf

TIME_S = np.arange(256 * 60) / 256
OPENINGS = {
    "none": TIME_S[:0],
    "zeros": 0 * TIME_S,
    "square": 50 * np.sign(np.sin(2 * np.pi * 0.7 * TIME_S)),
    "sine": 50 * np.sin(2 * np.pi * 10.3 * TIME_S),
    "eeg": eeg("continuous", 60, seed=9)[0],
}
SEIZURE = Correction(Span(70, 85), "seizure", rater="A")
PATIENT = edfio.Patient(code="ID7700451", name="Mueller_Anna", birthdate=date(2020, 2, 1))


def infant(path, seed, opening="none", seconds=180):
    path.parent.mkdir(parents=True, exist_ok=True)
    return write_edf(path, np.hstack([[OPENINGS[opening]] * 2, eeg("continuous", 180, seed)])[:, : 256 * seconds])


def corrections_of(path, folder, corrections=(SEIZURE,)):
    write_corrections(folder / "corrections.tsv", corrections, path, identity_of(open_recording(path)))
    return folder / "corrections.tsv"


def named_edf(path, seed, patient=PATIENT, notes=()):
    signals = [
        edfio.EdfSignal(x, 256, label=k, physical_dimension="uV")
        for x, k in zip(eeg("continuous", 100, seed), LABELS, strict=True)
    ]
    start = datetime(2020, 2, 3, 10)
    dated = {"recording": edfio.Recording(startdate=start.date()), "starttime": start.time()}
    edfio.Edf(signals, patient=patient, annotations=[edfio.EdfAnnotation(1, None, x) for x in notes], **dated).write(
        path
    )
    return path


@pytest.mark.parametrize("opening", OPENINGS)
def test_corrections_hold_for_a_copy_and_as_a_file_grows_and_for_no_other_infant(opening, tmp_path):
    young = infant(tmp_path / "young.edf", 1, opening, seconds=100)
    grown, other = infant(tmp_path / "renamed.edf", 1, opening), infant(tmp_path / "other/young.edf", 2, opening)
    table = corrections_of(young, tmp_path)
    assert spans(neoedge.analyze(grown, events=table).events, "seizure").tolist() == [[70, 85]]
    for option in ("events", "exclude"):
        with pytest.raises(InputError, match="another recording"):
            neoedge.analyze(other, **{option: table})
    own, later, others = (neoedge.analyze(x).summary["provenance"]["recording_sha256"] for x in (young, grown, other))
    assert own == later
    assert (own == others) == (opening == "eeg")  # files that start with the same EEG are of one infant


def test_recordings_that_differ_only_at_their_end_are_told_apart(tmp_path):
    one, other = (identity_of(open_recording(infant(tmp_path / f"{seed}.edf", seed, "square", 66))) for seed in (1, 2))
    assert (one.sha256 == other.sha256, one.fingerprint == other.fingerprint) == (False, False)


def test_a_part_another_unit_and_another_format_keep_the_identity(tmp_path):
    import mne

    path = infant(tmp_path / "a.edf", 1)
    ways = [
        (path, {}),
        (path, {"start": 60, "stop": 90}),
        (path, {"units": "mV"}),
        (mne.io.read_raw_edf(path, verbose="error"), {}),
    ]
    assert (
        len(
            {
                neoedge.analyze(x, tmp_path / "out", **how).summary["provenance"]["recording_fingerprint"]
                for x, how in ways
            }
        )
        == 1
    )


@pytest.mark.parametrize("opening", ["none", "square"])
def test_corrections_of_version_1_keep_to_their_infant_and_are_written_as_version_2(opening, tmp_path):
    own, other = (infant(tmp_path / f"{seed}/eeg.edf", seed, opening) for seed in (1, 2))
    fingerprint, _ = first_second(open_recording(own))
    table = tmp_path / "corrections.tsv"
    table.write_text(
        f"onset,duration,trial_type,recording,fingerprint,corrections_format\n70,15,seizure,1/eeg.edf,{fingerprint},1"
    )
    copy = shutil.copy(own, tmp_path / "copy.edf")
    assert [read_corrections(table).is_of(open_recording(x)) for x in (own, copy, other)] == [True, True, False]


def test_both_versions_of_the_stored_corrections_say_the_same_of_their_recording():
    first, second = (read_corrections(ROOT / f"tests/formats/corrections-{version}.tsv") for version in (1, 2))
    recording = open_recording(ROOT / "tests/formats/recording-1.bdf")
    assert (first.corrections, first.is_of(recording), second.is_of(recording)) == (second.corrections, True, True)
    assert identity_of(recording).sha256 in second.path.read_text()


def test_two_files_of_one_name_each_keep_a_folder_alone_and_in_a_batch(tmp_path):
    paths = [infant(tmp_path / f"cot{seed}/eeg.edf", seed, seconds=20 + seed) for seed in (1, 2)]
    for path in [*paths, *paths]:
        run("analyze", path, cwd=tmp_path)
        neoedge.analyze_batch([path], tmp_path / "batch")
    for out in ("neoedge-results", "batch"):
        found = {
            x.parent.name: json.loads(x.read_text())["duration_s"] for x in (tmp_path / out).glob("*/summary.json")
        }
        assert found == {"eeg": 21, "eeg~2": 22}
    assert neoedge.analyze_batch([paths[1]], tmp_path / "batch")[0]["status"] == "kept"


@pytest.mark.parametrize("held", ["results", "results of release 0.3", "corrections"])
def test_a_used_folder_is_refused_for_another_recording_and_stays_as_it_is(held, tmp_path):
    own, other, out = infant(tmp_path / "a.edf", 1, seconds=90), infant(tmp_path / "b.edf", 2), tmp_path / "out"
    corrections_of(own, out) if held == "corrections" else neoedge.analyze(own, out)
    if "0.3" in held:
        (out / "summary.json").write_text(re.sub(r'"recording_\w+": "\S+",', "", (out / "summary.json").read_text()))
    before = {path: path.read_bytes() for path in out.iterdir()}
    assert "another recording" in refused("analyze", other, "--out", out)
    with pytest.raises(InputError, match="another recording"):
        neoedge.analyze(other).write(out)
    with pytest.raises(InputError, match="another recording"):
        neoedge.serve_review(other, out, port=0)
    assert {path: path.read_bytes() for path in out.iterdir()} == before
    neoedge.analyze(own, out)


def reviewed(folder, patients, names="abc"):
    marks = [SEIZURE, Correction(Span(0, 100), "seizure", Says.CHECKED, "A")]
    for seed, (name, patient) in enumerate(zip(names, patients, strict=True)):
        corrections_of(named_edf(folder / f"{name}.edf", seed, patient), folder / str(seed), marks)
    return folder


@pytest.mark.parametrize(
    ("codes", "names"),
    [
        (["H007", "H8", "h7"], "abc"),
        (["X"] * 3, ["sub-01_ses-1", "sub-02_ses-1", "sub-1_ses-2"]),
        (["H1", "H2", "H1"], ["sub-1", "sub-2", "sub-3"]),
    ],
)
def test_corrected_recordings_of_one_infant_are_one_subject_and_no_number_gets_out(codes, names, tmp_path):
    first, second, third = (
        x.subject for x in read_dataset(reviewed(tmp_path, [edfio.Patient(code=x) for x in codes], names))
    )
    assert first == third != second
    assert first == f"1-{names[0]}"


def test_training_asks_who_is_who_where_nothing_says_so(tmp_path):
    reviewed(tmp_path, [None, None, PATIENT])
    with pytest.raises(InputError, match="Add a column `subject`"):
        export.evaluate("builtin:seizures", tmp_path)
    for table, subject in zip(sorted(tmp_path.glob("*/corrections.tsv")), ["007", "7", "8"], strict=True):
        header, *rows = table.read_text().splitlines()
        table.write_text("\n".join([f"{header}\tsubject", f"{rows[0]}\t{subject}", *rows[1:]]))
    assert export.evaluate("builtin:seizures", tmp_path)["subjects"] == 2


SECRETS = [
    "Müller",
    "MULLERS",
    "anna",
    "ID7700451",
    "770-0451",
    "03.02.2020",
    "2020-02-03",
    "3 Feb",
    "Feb 1, 2020",
    "20200203",
    "BabyMueller",
    "3rd of February",
    "3 février 2020",
    "2020_02_03",
    "030220",
    "01-FEB-2020",
]


def test_no_output_has_the_date_the_name_or_the_number_unless_asked(tmp_path):
    notes = [f"fed {secret}, calm" for secret in SECRETS]
    path = named_edf(tmp_path / "a.edf", 0, notes=notes)
    analysis = neoedge.analyze(path, tmp_path / "out", stop="3 Feb 2020 10:01")
    for found in (analysis.summary, neoedge.inspect(path)):
        assert {each["text"] for each in found["annotations"]} == {"fed […], calm"}
    for name in FILES:
        content = re.sub(rb'(href|d)="[^"]*"', b"", (tmp_path / "out" / name).read_bytes())
        assert not re.search(rb"(?i)ller|anna|7700451|\bfeb|03\.02\.20", content), name
    written = edfio.read_edf(tmp_path / "out/annotations.edf")
    assert (written.local_recording_identification.split()[1], written.starttime.hour) == ("X", 10)
    analysis.write(tmp_path / "out", identify=True)
    assert {x["text"] for x in json.loads((tmp_path / "out/summary.json").read_text())["annotations"]} == set(notes)
    assert edfio.read_edf(tmp_path / "out/annotations.edf").startdate == date(2020, 2, 3)


@pytest.mark.parametrize(
    "note", ["20 mg/kg at 10:30", "2 markers", "decreased 5", "BP 45/30, 2020 g", "pH 7.05", "No X-ray"]
)
def test_a_note_without_those_stays_as_it_is(note):
    assert masked(note, "ID7700451 F 01-FEB-2020 No_Name") == note


def test_a_full_disk_names_the_file_and_keeps_the_earlier_ones(tmp_path):
    targets = [tmp_path / name for name in "abc"]
    targets[0].write_text("earlier")
    with pytest.raises(OSError, match=f"{targets[1]}'"), replacing(*targets) as (first, second, _):
        first.write_text("new")
        second.write_text("")
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"a": "earlier"}


def test_the_next_run_clears_a_killed_ones_drafts_and_not_a_living_ones(tmp_path):
    killed = "import os, sys, neoedge.files as f\nwith f.replacing(f.Path(sys.argv[1])): os.kill(os.getpid(), 9)"
    assert subprocess.run([sys.executable, "-c", killed, tmp_path / "trends.csv"]).returncode == -signal.SIGKILL
    assert len(list(tmp_path.glob(".*"))) == 1
    with replacing(tmp_path / "report.html") as drafts:
        neoedge.analyze(eeg("flat", 10), tmp_path, rate_hz=256)
        assert list(tmp_path.glob(".*")) == drafts

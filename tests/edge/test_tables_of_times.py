"""Tables of times as people keep them. What `--events` takes, `--exclude` and a data set take too."""

from datetime import UTC, datetime, timedelta, timezone

import edfio
import mne
import numpy as np
import pytest
from pytest import approx
from scipy.io import savemat

import neoedge
from neoedge import InputError
from neoedge.export.data.datasets import read_dataset
from neoedge.marks.excluding import without_excluded
from neoedge.marks.reading import read_marks
from neoedge.recordings.opening import open_recording
from support import LABELS, eeg, samples, spans, write_edf

X = eeg("flat", 100)
START = datetime(2021, 6, 5, 23, 59, 50)
WINTER, SUMMER = timezone(timedelta(hours=1)), timezone(timedelta(hours=2))


def marked(recording, text, folder):
    (folder / "marks.txt").write_text(text)
    return [(mark.onset_s, mark.end_s) for mark in read_marks(folder / "marks.txt", open_recording(recording))]


def raw_of(x=X):
    return mne.io.RawArray(x * 1e-6, mne.create_info(LABELS, 256, "eeg"), verbose="error")


def undated_edf(path, start=START, **settings):
    signals = [
        edfio.EdfSignal(row, 256, label=label, physical_dimension="uV") for row, label in zip(X, LABELS, strict=True)
    ]
    edfio.Edf(signals, starttime=start.time(), **{"annotations": [], **settings}).write(path)
    assert b"Startdate X" in path.read_bytes()[:200]
    return path


TABLES = [
    "onset,duration\n20,30",
    "Start;End\n20,0;50,0\nTotal;50",
    "onset (ms)\tduration [min]\n20000\t0.5",
    "'begin time','length'\n'ms','s'\n-----,-----\n20000,30",
    "onset,duration,trial_type\n0,5,bckg\n20,30,seizure,checked",
    "from,to\n00:00:10,12:00:40 AM",
    "onset,duration\n20 s,0:00:30",
    "date,time,duration\n6 Jun 2021,00:00:10,30s",
    *(f"onset;duration\n{day} 00:00:10;30" for day in ("2021-06-06", "06.06.21", "6/6/2021", "Sun Jun 6, 2021")),
    "onset,end\n2021-06-06T00:00:10+01:00,2021-06-06T01:00:40+02:00",
    "# MNE-Annotations\n# orig_time : 2021-06-05 23:58:50\n# onset, duration, description\n80,30,seizure",
    "# MNE-Annotations\n# orig_time : 2021-06-06 00:00:05.5\n# onset, duration, description\n4.5,30,seizure",
    "File name,onset,duration\nsub-007_eeg.edf,20,30\nsub-008_eeg.edf,60,10",
    "ID,onset,duration\nsub-008,5,5\nsub-007,20,30",
    "ID,onset,duration\n1,0 days 00:00:20,30",
    "day,start,end\n2,00:00:10,00:00:40",
    "Start date,Start time,End time\n2021-06-06,00:00:10,00:00:40",
    "Patient ID,onset,duration\n70,5,5\n7,20,30",
    "subject,onset,duration\nsub-007,20,30\nsub-007,n/a,5",
]


@pytest.mark.filterwarnings("ignore:.*onset n/a")
@pytest.mark.parametrize("is_dated", [True, False])
@pytest.mark.parametrize("text", TABLES)
def test_what_one_takes_all_take(text, is_dated, tmp_path):
    path, table = tmp_path / "sub-007_eeg.edf", tmp_path / "marks.txt"
    write_edf(path, X, START) if is_dated else undated_edf(path)
    table.write_text(text)
    (tmp_path / "dataset.csv").write_text(f"recording,subject,events\n{path.name},7,{table.name}\n")
    assert spans(neoedge.analyze(path, events=table).events, "seizure").tolist() == [[20, 50]]
    missing = np.flatnonzero(np.isnan(samples(without_excluded(open_recording(path), table))[0]))
    assert missing.tolist() == list(range(20 * 256, 50 * 256))
    assert [(x.onset_s, x.end_s) for x in read_dataset(tmp_path)[0].all_marks if x.trial_type != "bckg"] == [(20, 50)]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("subject,onset,duration\nP,20,30\nQ,60,10", "which rows of its column `subject`"),
        ("onset,duration\n2021-06-07 00:00:10,30", "date and the time zone"),
        ("subject,onset,duration\nb,2,3\n,9,3\na,20,30", "merged cell"),
        ("recording,onset,duration\nC:\\data\\a.edf,20,30", "may or may not be"),
        ("start,end\n0.9272,0.92737", "fractions of a day"),
        ("onset,duration\n20,1:30", "hours or in minutes"),
        ("start,end\n50,20", "end comes before its start"),
        ("onset,duration,trial_type\n5,5,seizure\n20,5,30,seizure", "4 cells under 3"),
        ("onset,duration,channel\n5,5,O1\n20,5,O1,O2", "4 cells under 3"),
    ],
)
def test_a_table_that_could_be_misread_is_refused_with_its_cause(text, cause, tmp_path):
    with pytest.raises(InputError, match=cause):
        marked(write_edf(tmp_path / "a.edf", X, START), text, tmp_path)


def test_a_mark_may_run_past_the_midnight_of_its_date_and_an_undated_recording_takes_only_one_day(tmp_path):
    text = "date,start,end\n2021-06-05,23:59:55,00:00:05"
    assert marked(write_edf(tmp_path / "a.edf", X, START), text, tmp_path) == [(5, 15)]
    with pytest.raises(InputError, match="dates span more"):
        marked(undated_edf(tmp_path / "b.edf"), f"{text}\n2021-06-07,00:00:20,00:00:30", tmp_path)


def test_the_hospitals_number_picks_the_rows_and_never_takes_anothers(tmp_path):
    path = undated_edf(tmp_path / "a.edf", patient=edfio.Patient(code="H123"))
    assert marked(path, "patient,onset,duration\nH124,5,5\nh123,20,30", tmp_path) == [(20, 50)]
    with pytest.raises(InputError, match="which rows"):
        marked(path, "patient,onset,duration\nH124,5,5", tmp_path)


def test_a_studys_table_goes_with_a_batch(tmp_path):
    paths = [write_edf(tmp_path / f"{name}.edf", eeg("flat", 60, seed)) for seed, name in enumerate("ab")]
    (tmp_path / "marks.csv").write_text("recording,onset,duration\nb,10,15\na,20,30")
    results = neoedge.analyze_batch(paths, tmp_path / "out", events=tmp_path / "marks.csv")
    assert [each["summary"]["seizures"]["total_s"] for each in results] == [30, 15]


def test_a_table_of_notes_gives_notes_and_no_event(tmp_path):
    (tmp_path / "notes.csv").write_text("time,note\n00:00:10,Phénobarbital – 20 mg\n", "cp1252")
    summary = neoedge.analyze(write_edf(tmp_path / "a.edf", X, START), events=tmp_path / "notes.csv").summary
    assert summary["annotations"] == [{"onset": 20, "duration": 0, "text": "Phénobarbital – 20 mg"}]
    assert summary["seizures"]["count"] == 0


def test_offsets_from_utc_count_where_the_recording_has_one(tmp_path):
    raw = raw_of().set_meas_date(START.replace(tzinfo=UTC))
    assert marked(raw, "onset,duration\n2021-06-05T19:00:10-05:00,30", tmp_path) == [(20, 50)]
    start = datetime(2021, 10, 31, 2, 59, 30, tzinfo=SUMMER)
    stamps = [(start + timedelta(seconds=k / 64)).astimezone(SUMMER if k < 64 * 30 else WINTER) for k in range(6400)]
    (tmp_path / "a.csv").write_text(
        "time,C3 (uV)\n" + "".join(f"{t.isoformat()},{x:.2f}\n" for t, x in zip(stamps, X[0], strict=False))
    )
    assert marked(tmp_path / "a.csv", f"start,end\n{stamps[64 * 40]},{stamps[64 * 50]}", tmp_path) == [(40, 50)]


@pytest.mark.parametrize("day", ["05/06/2021", "25/06/2021", "5 Jun 2021", "05-JUN-21", "2021/06/05", "5.6.2021"])
def test_a_start_is_kept_however_its_date_is_written(day, tmp_path):
    rows = [f"{day} 22:15:{k / 64:09.6f};{x:.2f}\n" for k, x in enumerate(X[0, :640])]
    (tmp_path / "a.csv").write_text("time;C3 (uV)\n" + "".join(rows))
    found = neoedge.inspect(tmp_path / "a.csv")
    assert (found["start_time"], found["duration_s"]) == ("22:15:00", 10)


@pytest.mark.parametrize("later_s", [-30, 0, 15])
@pytest.mark.parametrize("dated", ["recording", "marks", "neither"])
def test_a_file_of_annotations_lines_up_by_the_time_of_day_where_a_date_is_gone(dated, later_s, tmp_path):
    path, marks, start = tmp_path / "a.edf", tmp_path / "marks.edf", START + timedelta(seconds=later_s)
    write_edf(path, X, START) if dated == "recording" else undated_edf(path)
    known = {"recording": edfio.Recording(startdate=start.date())} if dated == "marks" else {}
    edfio.Edf([], starttime=start.time(), annotations=[edfio.EdfAnnotation(20 - later_s, 30, "sz")], **known).write(
        marks
    )
    assert [(mark.onset_s, mark.end_s) for mark in read_marks(marks, path)] == [(20, 50)]


def test_an_anonymised_start_stays_unknown_after_a_crop_and_mnes_own_times_still_fit(tmp_path):
    raw = mne.io.read_raw_edf(write_edf(tmp_path / "a.edf", X, notes=[(30, 30, "seizure")]), verbose="error").crop(10)
    raw.annotations.save(tmp_path / "marks.csv")
    assert neoedge.inspect(raw)["start_time"] is None
    assert spans(neoedge.analyze(raw, events=tmp_path / "marks.csv").events, "seizure").tolist() == [[20, 50]]


@pytest.mark.parametrize("cut_s", [20, 500, 0.05, np.nan])
def test_a_cut_of_known_length_is_a_gap_and_no_join_is_a_burst(cut_s, tmp_path):
    x = X + 25 * (np.arange(X.shape[1]) >= 256 * 70)
    event = np.rec.fromarrays([["boundary"], [256 * 70 + 0.5], [256.0 * cut_s]], names=["type", "latency", "duration"])
    sizes = {"nbchan": 2.0, "pnts": float(x.shape[1]), "trials": 1.0, "srate": 256.0, "xmin": 0.0}
    places = np.rec.fromarrays([LABELS], names=["labels"])
    path = tmp_path / "sub-1_eeg.set"
    savemat(path, {"data": x.astype("f4"), "chanlocs": places, "event": event, **sizes}, appendmat=False)
    found, later_s = neoedge.analyze(path), np.nan_to_num(cut_s)
    assert found.summary["duration_s"] == approx(100 + later_s, abs=0.01)
    assert len(spans(found.events, "burst")) == 0
    # In BIDS, a table's times count the stored samples.
    (tmp_path / "sub-1_events.tsv").write_text("onset\tduration\ttrial_type\n80\t10\tseizure\n")
    mne.Annotations([80], [10], ["seizure"]).save(tmp_path / "marks.csv")
    for name in ("sub-1_events.tsv", "marks.csv"):
        (mark,) = read_marks(tmp_path / name, path)
        assert (mark.onset_s, mark.duration_s) == approx((80 + later_s, 10), abs=0.01)


def test_a_data_set_takes_an_inherited_table_of_events(tmp_path):
    for subject in ("sub-01", "sub-1"):
        (tmp_path / subject / "eeg").mkdir(parents=True)
        write_edf(tmp_path / f"{subject}/eeg/{subject}_task-a_eeg.edf", X)
    (tmp_path / "task-a_events.tsv").write_text("onset\tduration\ttrial_type\n20\t30\tseizure\n")
    assert [(item.subject, len(item.all_marks)) for item in read_dataset(tmp_path)] == [("sub-01", 1)] * 2


def test_a_note_in_windows_1252_reads_as_it_was_typed(tmp_path):
    note = "„Kævler“ – šokki… 5 €"
    path = write_edf(tmp_path / "a.edf", X, notes=[(1, None, "?" * len(note))])
    path.write_bytes(path.read_bytes().replace(b"?" * len(note), note.encode("cp1252")))
    assert [each["text"] for each in neoedge.inspect(path)["annotations"]] == [note]


@pytest.mark.parametrize(
    "units",
    [
        "'s','mV','mV'",
        "[s],[mV],[mV]",
        "in s,in mV,in mV",
        "s,<mV>,<mV>\n====,====,====",
        "--,--,--\nsec,millivolts,mV",
    ],
)
def test_a_row_of_units_is_read_however_it_is_dressed_and_a_marker_stops_nothing(units, tmp_path):
    rows = [f"{k / 256:.5f},{left / 1000:.6f},{right / 1000:.6f}" for k, (left, right) in enumerate(X.T[:2560])]
    rows[700] += ",feeding"
    rows[2000] += ",7"
    (tmp_path / "a.csv").write_text("\n".join(["'time','C3-P3','C4-P4'", units, *rows]))
    recording = open_recording(tmp_path / "a.csv")
    assert [signal.label for signal in recording.signals] == LABELS
    assert samples(recording) == approx(X[:, :2560], abs=1e-3)

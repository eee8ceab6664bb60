"""Labels as other programs write them."""

import contextlib

import edfio
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from neoedge import InputError, export
from neoedge.export.data.datasets import read_dataset
from neoedge.export.data.labels import Target
from support import eeg

SEIZURES = Target(("other", "seizure"), "seizure")
EXPECTED = [0] * 10 + [1] * 20 + [0] * 30


def recorded(path, annotations=()):
    signal = edfio.EdfSignal(eeg("continuous", 60)[0], 256, label="C3-P3", physical_dimension="uV")
    path.parent.mkdir(parents=True, exist_ok=True)
    edfio.Edf([signal], annotations=[edfio.EdfAnnotation(*each) for each in annotations]).write(path)


def data_set(folder, events):
    recorded(folder / "a.edf")
    (folder / "a.csv").write_text(events, encoding="utf-8")
    (folder / "dataset.csv").write_text("recording,subject,events\na.edf,1,a.csv\n")
    return folder


def seconds(dataset):
    return SEIZURES.consensus(read_dataset(dataset)[0], 1, 60).tolist()


@pytest.mark.parametrize("column", ["trial_type", "eventType", "value", "Description", "label", "Event type", "what"])
def test_the_column_that_names_the_events_is_found(tmp_path, column):
    table = f"onset,duration,sample,{column}\n0,10,0,bckg\n10,20,2560,Seizure\n40,5,10240,feeding\n"
    assert seconds(data_set(tmp_path, table)) == EXPECTED


@pytest.mark.parametrize(("column", "yes", "no"), [("seizure", 1, 0), ("Is seizure", "TRUE", "FALSE")])
def test_a_column_of_flags_counts(tmp_path, column, yes, no):
    assert seconds(data_set(tmp_path, f"onset,duration,{column}\n10,20,{yes}\n40,5,{no}")) == EXPECTED


def test_szcores_layout_is_read(tmp_path):
    stem = tmp_path / "sub-01/ses-01/eeg/sub-01_ses-01_task-szMonitoring_run-00"
    recorded(stem.with_name(f"{stem.name}_eeg.edf"))
    stem.with_name(f"{stem.name}_events.tsv").write_text(
        "onset\tduration\teventType\tconfidence\tchannels\tdateTime\trecordingDuration\n"
        "0.00\t60.00\tbckg\tn/a\tn/a\t2016-11-06 13:43:04\t60.00\n"
        "10.00\t20.00\tsz_foc_ia\tn/a\tC3-P3\t2016-11-06 13:43:04\t60.00\n"
    )
    assert seconds(tmp_path) == EXPECTED
    assert read_dataset(tmp_path)[0].all_marks[1].channel == "C3-P3"


def test_bad_rows_are_left_out_and_an_event_may_start_before_the_recording(tmp_path):
    table = "onset,duration,description\n-5,10,seizure\n-30,10,seizure\n20,10,BAD_movement\n25,10,seizure\n"
    assert seconds(data_set(tmp_path, table)) == [1] * 5 + [0] * 15 + [-1] * 10 + [1] * 5 + [0] * 25


@pytest.mark.parametrize(
    "annotations",
    [[(10, 20, "Seizure"), (40, 2, "eyes open")], [(10, None, "Seizure start"), (30, None, "seizure END")]],
)
@pytest.mark.parametrize(
    "table",
    ["recording,subject\n{0},1", "recording,subject,events\n{0},1,{0}", "recording,subject,events\n{0},1,", None],
)
def test_edf_annotations_are_labels(tmp_path, annotations, table):
    recorded(tmp_path / "sub-1/eeg/sub-1_eeg.edf", annotations)
    if table:
        (tmp_path / "dataset.csv").write_text(table.format("sub-1/eeg/sub-1_eeg.edf"))
    assert seconds(tmp_path) == EXPECTED


def test_annotations_in_a_file_of_their_own_count_from_its_start(tmp_path):
    for name, second in (("a.edf", 0), ("b.edf", 4)):
        recorded(tmp_path / name, [(6, 20, "seizure")])
        data = bytearray(
            (tmp_path / name).read_bytes().replace(b"Startdate X X X X          ", b"Startdate 04-MAR-2021 X X X")
        )
        data[168:184] = b"04.03.2110.00.%02d" % second
        (tmp_path / name).write_bytes(data)
    (tmp_path / "dataset.csv").write_text("recording,subject,events\na.edf,1,b.edf\n")
    assert seconds(tmp_path) == EXPECTED


@pytest.mark.parametrize(
    ("rows", "doubt"),
    [
        ("trial_type\n10,20,seizure\n40,5,siezure\n50,5,siezure", r"ignored: siezure \(2\)"),
        ("trial_type\n10,20,seizure\n40,n/a,seizure", "1 of 2 labels have no length"),
        ("trial_type\n0.17,0.33,seizure", "cover only 0.55 %"),
        ("trial_type\n-50,20,seizure\n10,20,seizure", "1 of 2 labels end before"),
        ("notes\n10,20,fit\n40,5,feeding", "If the column notes tells them apart"),
        ("y\n10,20,1\n40,5,0", "If the column y tells them apart"),
        ("kind\n10,20,fit\n40,5,hiccup", "If the column kind tells them apart"),
    ],
)
def test_doubtful_labels_are_questioned(tmp_path, rows, doubt):
    with pytest.warns(UserWarning, match=doubt):
        export.rater_agreement(data_set(tmp_path, f"onset,duration,{rows}"))


@pytest.mark.filterwarnings("error")
def test_sound_labels_are_not_questioned(tmp_path):
    dataset = data_set(tmp_path, "onset,duration,peak\n10,20,130")
    assert export.rater_agreement(dataset)["events"] == {"": 1}


def test_a_refusal_names_the_types_that_it_ignored(tmp_path):
    with pytest.raises(InputError, match=r"only one class.*ignored: fit \(1\)"):
        export.train("seizures", data_set(tmp_path, "onset,duration,value\n10,20,fit"), tmp_path / "a.onnx")


CELLS = ["", "n/a", "1", "-3", "2,5", "1e308", "-1e308", "inf", "sz", "BAD", "seizure start", "seizure end", '"', "#"]


@pytest.mark.long
@settings(max_examples=200)
@given(
    column=st.sampled_from(["value", "trial_type", "x", "onset", ""]),
    rows=st.lists(st.lists(st.sampled_from(CELLS), min_size=1, max_size=4), max_size=4),
)
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_damaged_table_of_events_is_read_or_refused(tmp_path, column, rows):
    table = "\n".join(";".join(row) for row in [["onset", "duration", column], *rows])
    with contextlib.suppress(InputError):
        assert np.isin(seconds(data_set(tmp_path, table)), [-1, 0, 1]).all()

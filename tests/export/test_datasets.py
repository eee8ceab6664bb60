import json
import lzma
import shutil

import numpy as np
import pytest
from pytest import approx
from sklearn.metrics import cohen_kappa_score

import neoedge
from neoedge import InputError, export
from neoedge.export.data.agreement import cohen_kappa, confusion
from neoedge.export.data.datasets import read_dataset
from neoedge.export.data.labels import Item, Target, steady
from neoedge.marks.mark import Mark
from neoedge.simulator.subjects import Subject
from support import real, refused, run


@pytest.mark.long
def test_the_known_rater_figures_of_the_helsinki_set_are_reproduced():
    found = json.loads(run("raters", f"helsinki:{real('helsinki-labels')}", "--json").stdout)
    assert (found["subjects"], found["seconds"], found["subjects_with_none"]) == (79, 402825, 22)
    assert found["fleiss_kappa"] == approx(0.756, abs=5e-4)
    assert found["cohen_kappa"] == approx({"A-B": 0.742, "A-C": 0.804, "B-C": 0.727}, abs=5e-4)
    assert found["events"] == {"A": 402, "B": 429, "C": 548}


@pytest.mark.long
def test_the_faulty_copy_of_the_helsinki_labels_is_caught(tmp_path):
    for rater, name in zip("ABC", ("A.faulty", "B", "C"), strict=True):
        shutil.copy(real(f"helsinki-labels/annotations_2017_{name}.csv"), tmp_path / f"annotations_2017_{rater}.csv")
    assert "_A.csv: infant 2 has 6993 s of labels, but 3761 s" in refused(
        "evaluate", "seizures", f"helsinki:{tmp_path}"
    )


def test_the_helsinki_clips_are_the_same_as_a_table_and_in_their_own_layout():
    target = Target(("other", "seizure"), "seizure")
    as_table, as_layout = (
        np.concatenate([target.consensus(item, 1, 30) for item in read_dataset(f"{prefix}{real('helsinki-clips')}")])
        for prefix in ("", "helsinki:")
    )
    assert np.array_equal(as_table, as_layout)
    assert (np.sum(as_table == 1), np.sum(as_table == 0)) == (540, 582)


def test_cohens_kappa_is_scikit_learns():
    a, b = np.random.default_rng(0).integers(3, size=(2, 200))
    b[:120] = a[:120]
    assert cohen_kappa(confusion(a, b, 3)) == approx(cohen_kappa_score(a, b))


def test_a_label_is_steady_only_with_its_neighbours():
    assert steady(np.array([0, 0, 0, 1, 1, 1, 1]), 2, 0).tolist() == [0, 0, 0, -1, -1, 1, 1]
    assert steady(np.array([0, 0, 0, 1, 1, 1, 1]), 0, 1).tolist() == [0, 0, -1, 1, 1, 1, 1]


@pytest.mark.parametrize(
    ("table", "encoding"),
    [
        ("recording,subject,events,rater\na.edf,1,1.tsv,A\na.edf,1,2.tsv,A\na.edf,1,3.tsv,B\n", "utf-8"),
        (
            "Our cohort\r\n\r\nRater;Events;Subject ;RECORDING\r\n"
            "A;1.tsv;1;a.edf\r\n;;;\r\nA;2.tsv;1.0;.\\a.edf\r\nB;3.tsv;1;a.edf",
            "utf-16",
        ),
    ],
)
def test_the_consensus_is_the_union_of_each_raters_passes_and_then_what_all_agree_on(tmp_path, table, encoding):
    (tmp_path / "dataset.csv").write_text(table, encoding)
    (tmp_path / "1.tsv").write_text("onset\tduration\ttrial_type\n1\t2\tburst\n8\t1\tunusable\n")
    (tmp_path / "2.tsv").write_text("Onset (s);Duration;Trial type\n2,0;2,9;Burst\n")
    (tmp_path / "3.tsv").write_text("onset,duration\n2,4\n")
    (item,) = read_dataset(tmp_path)
    assert Target(("other", "burst"), "burst").consensus(item, 1, 10).tolist() == [0, -1, 1, 1, 1, -1, 0, 0, -1, 0]


def test_a_bids_folder_is_a_data_set(tmp_path):
    folder = tmp_path / "sub-07/ses-1/eeg"
    folder.mkdir(parents=True)
    (folder / "sub-07_ses-1_eeg.edf").touch()
    (folder / "sub-07_ses-1_events.tsv").write_text("onset\tduration\ttrial_type\n1.5\tn/a\tseizure\n")
    (tmp_path / "participants.tsv").write_text("participant_id\tgrade\nsub-07\t3\n")
    assert read_dataset(tmp_path) == [
        Item(folder / "sub-07_ses-1_eeg.edf", "sub-07", {"": "3"}, {"": [Mark(1.5, 0, "seizure")]})
    ]


@pytest.mark.long
def test_a_folder_in_the_cork_layout_gets_a_score_with_one_command(tmp_path):
    (tmp_path / "CSV_format").mkdir()
    rows = ["file_ID,baby_ID,epoch_number,grade", "ID99_epoch1,ID99,1,"]
    for number in range(9):
        subject, name = (
            Subject("hie", 0, number % 8 // 2 * 4 + number % 2 * 2, 200),
            f"ID{number % 8:02}_epoch{1 + number // 8}",
        )
        left, right, _ = subject.signals(150 + number)
        lines = "".join(
            f"{k / 200},{a:.1f},0.0{k % 7},{b:.1f},0.0{k % 5}\n"
            for k, (a, b) in enumerate(zip(left, right, strict=True))
        )
        (tmp_path / f"CSV_format/{name}.csv.xz").write_bytes(
            lzma.compress(f"time,C3,O1,C4,O2\n{lines}".encode(), preset=0)
        )
        rows.append(f"{name},{name[:4]},{name[-1]},{subject.label}.0")
    (tmp_path / "metadata.csv").write_text("\n".join(rows))
    found = json.loads(run("evaluate", "hie-amif", f"cork:{tmp_path}", "--json").stdout)
    assert (found["subjects"], found["recordings"]) == (8, 9)
    assert min(found["accuracy"], found["grade_by_rule"]["accuracy"]) >= 0.6


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        (["a.edf,1,none.tsv", "b.edf,2,none.tsv"], "only one class"),
        (["a.edf,1,some.tsv", "b.edf,1,some.tsv"], "only one subject"),
        (["a.edf,1,some.tsv", "b.edf,2,late.tsv"], "labels run to 1002 s, past its end"),
        (["a.edf,1,some.tsv", "c.edf,2,some.tsv"], "c.edf: no such file"),
        (["a.edf,1,some.tsv", "a.edf,2,some.tsv"], "another subject"),
        (["a.edf,1,some.tsv", "copy.edf,2,some.tsv"], "the same recording as"),
        (["a.edf,1,some.tsv", "b.edf,2,grouped.tsv"], "onset is 1,500, where ',' may mark thousands"),
        (["a.edf,1,some.tsv", "b.edf,2,error.tsv"], "onset is '#DIV/0!'"),
        (["a.edf,1,some.tsv", "b.edf,2,words.tsv"], "line 2: onset is 'soon'"),
    ],
)
def test_a_data_set_that_cannot_be_trained_on_is_refused_and_leaves_no_model(tmp_path, rows, cause):
    for seed, name in enumerate("ab"):
        neoedge.simulate("preterm", tmp_path / f"{name}.edf", minutes=0.5, seed=seed)
    shutil.copy(tmp_path / "a.edf", tmp_path / "copy.edf")
    wrong = {"late": "1000,2", "words": "soon,2", "grouped": '"1,500",2', "error": "#DIV/0!,2"}
    for name, marks in {"none": "", "some": "3,2", **wrong}.items():
        (tmp_path / f"{name}.tsv").write_text(f"onset,duration\n{marks}\n")
    (tmp_path / "dataset.csv").write_text("\n".join(["recording,subject,events", *rows]))
    with pytest.raises(InputError, match=cause):
        export.train("preterm-bursts", tmp_path, tmp_path / "out/model.onnx")
    assert not (tmp_path / "out").exists()

"""What a channel's label says, however a hospital spells it."""

from itertools import product

import numpy as np
import pytest

import neoedge
from neoedge import InputError
from neoedge.recordings.labels import Kind, parse_label
from neoedge.recordings.opening import open_recording
from support import analyse, eeg, samples, with_seizure, write_edf

PAIRS = {
    ("C4", "P4"): "right", ("Fp1", "T3"): "left", ("C4", "A1"): "right", ("O1", "A2"): "left", ("Cz", "C4"): "right",
    ("P3", "P4"): "middle", ("Fz", "Cz"): "middle",
}  # fmt: skip
DRESSES = ("{}", "EEG {}", "EEG_{}", "eeg{}", "{} EEG", "POL {}", "Ch2 ({})", "EEG1 {}", "{} [uV]", "'{}'", "{}-0")


def noise(count, seconds=20):
    return np.vstack([eeg("continuous", seconds, seed) for seed in range(count)])[:count]


@pytest.mark.parametrize("dress", DRESSES)
def test_two_electrodes_and_their_side_are_found_however_they_are_joined(dress):
    for (ends, side), joint, case in product(
        PAIRS.items(), ["-", "_", "", " ", " - ", ":", "/", ".", "–"], [str, str.lower]
    ):
        label = case(dress.format(joint.join(ends)))
        assert parse_label(label) == (Kind.EEG, *map(str.upper, ends), side, False), label


@pytest.mark.parametrize(
    ("side", "labels"),
    [
        (
            "right",
            ["EEG R", "R", "R-EEG", "EEG(R)", "EEG_R", "EEGRight", "REEG", "Right hemisphere", "EEG rechts", "C4-LE"],
        ),
        ("left", ["EEG L", "L EEG", "Left", "EEG Lt", "L1", "C3_M2", "C3 left", "T7-Ref", "C3-A1+A2"]),
        ("", ["EEG", "EEG 1", "ch2", "EXG Channel 0", "E17", "C3-P3 right"]),
    ],
)
def test_a_side_is_what_the_label_says_and_no_more(side, labels):
    assert {label: parse_label(label)[:4:3] for label in labels} == dict.fromkeys(labels, (Kind.EEG, side))


@pytest.mark.parametrize(
    "other",
    ["Snore", "Pos", "DC1", "POL DC01", "EEG Chin", "LOC", "Leg R", "X1", "Druck", "E1-M2", "Imp C3", "POL E", "SaO2"],
)
@pytest.mark.parametrize("own", [["Fp1-Fp2"], ["EEG 1", "EEG 2"], ["ch1"]])
def test_what_is_not_named_as_eeg_is_not_read_beside_what_is(other, own):
    summary = analyse(noise(1 + len(own)), labels=[other, *own]).summary
    assert summary["channels"] == summary["seizures"]["channels"] == [label.removeprefix("EEG ") for label in own]


@pytest.mark.parametrize("other", ["EEG OSAT", "Quality C3", "C3 level", "EEG MKR+-MKR-", "POL $A1"])
def test_a_name_with_a_further_word_is_no_eeg_beside_plain_electrodes(other):
    summary = analyse(noise(3), labels=[other, "C3", "P3"]).summary
    assert summary["seizures"]["channels"] == ["C3-P3"]
    assert summary["aeeg"] == analyse(noise(3)[1:], labels=["C3", "P3"]).summary["aeeg"]


def test_names_that_say_nothing_are_eeg_where_there_is_no_other_or_when_asked_for():
    assert analyse(noise(2), labels=["one", "two"]).summary["channels"] == ["one", "two"]
    labels = ["X1", "C3-P3"]
    assert "X1, as not known to be EEG" in " ".join(analyse(noise(2), labels=labels).summary["notes"])
    assert analyse(noise(2), labels=labels, channels="x1").summary["channels"] == ["x1"]


@pytest.mark.parametrize(("labels", "side"), [(["EEG R", "EEG L"], "right"), (["C4P4", "C3P3"], "right"), (None, None)])
def test_a_seizures_side_never_comes_from_the_order(labels, side):
    summary = analyse(with_seizure(eeg("continuous", 200), 60, 60, [2, 0]), labels=labels).summary
    assert [each["side"] for each in summary["seizures"]["events"]] == [side]
    assert summary["symmetry"] is not None


@pytest.mark.parametrize("labels", [["EEG"] * 3, ["C3-P3", "EEG C3-P3", "c3-p3"], ["C3", "C4", "C3"]])
def test_equal_labels_lose_no_channel(labels, tmp_path):
    path = write_edf(tmp_path / "a.edf", noise(3) * [[1], [2], [4]], labels=labels)
    margins = neoedge.analyze(path, channels="all").summary["aeeg"]
    assert len({each["upper_uv"] for each in margins.values()}) == 3
    for label in margins:
        assert neoedge.analyze(path, channels=label).summary["aeeg"] == {label: margins[label]}


def in_bids(folder, labels, **tables):
    (folder / "sub-1/eeg").mkdir(parents=True)
    for name, content in tables.items():
        (folder / f"task-a_{name.replace('_', '.')}").write_text(content)
    return write_edf(folder / "sub-1/eeg/sub-1_task-a_eeg.edf", noise(len(labels)), labels=labels)


@pytest.mark.parametrize("in_table", ["T3", "t7", "EEG T3-Ref", "T3_A2", "EEG_T7"])
@pytest.mark.parametrize("in_file", ["{}", "EEG {}-REF", "{}-A2"])
def test_a_channel_that_bids_calls_bad_is_left_out_however_it_is_spelt(in_file, in_table, tmp_path):
    labels = [in_file.format(name) for name in ("C3", "T3", "C4", "T4")]
    path = in_bids(tmp_path, labels, channels_tsv=f"name\ttype\tstatus\n{in_table}\tEEG\tbad\n")
    assert [bool(each.problem) for each in open_recording(path).signals] == [False, True, False, False]


def test_a_bad_channel_that_cannot_be_found_is_a_reason_to_refuse(tmp_path):
    path = in_bids(tmp_path, ["EEG 1", "EEG 2"], channels_tsv="name\ttype\tstatus\nC3\tEEG\tbad\nC4\tEEG\tgood\n")
    with pytest.raises(InputError, match=r"channels\.tsv: it marks 'C3' as bad"):
        open_recording(path)


@pytest.mark.parametrize(("delimiter", "first"), [(",", "O1"), ("|", "O,1"), (" ", "O1"), ("+", "O1")])
def test_a_bad_stretch_in_bids_is_of_the_channels_that_its_delimiter_parts(delimiter, first, tmp_path):
    events = f"onset\tduration\ttrial_type\tchannel\nn/a\t1\tcare\tn/a\n5\t5\tBAD_pop\t{first}{delimiter}O2\n"
    path = in_bids(
        tmp_path, ["C3", first, "O2"], events_tsv=events, events_json=f'{{"channel": {{"Delimiter": "{delimiter}"}}}}'
    )
    with pytest.warns(UserWarning, match="line 2: a row with the onset n/a"):
        assert np.isnan(samples(open_recording(path))).sum(axis=1).tolist() == [0, 1280, 1280]

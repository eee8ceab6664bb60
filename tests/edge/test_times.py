"""The time of day, a file's own notes, and parts of a recording."""

import json
import re
from datetime import datetime, time

import mne
import numpy as np
import pytest
from pytest import approx

import neoedge
from neoedge import InputError, export
from neoedge.analysis import findings_of
from neoedge.recordings.arrays import ArrayRecording
from neoedge.recordings.edf_annotations import Annotation
from neoedge.recordings.edf_file import EdfFile
from neoedge.recordings.opening import open_recording
from neoedge.recordings.recording import Stretch
from neoedge.recordings.times import WallClock, elapsed, seconds_at
from neoedge.results.words import sentences
from support import LABELS, analyse, eeg, real, refused, run, samples, spans, write_edf

NOTES = [{"onset": 500, "duration": 0, "text": "Phenobarbital"}, {"onset": 900, "duration": 30, "text": "<b>care</b>"}]


def lasting(hours, start=datetime(2031, 3, 4, 22, 15)):
    recording = ArrayRecording(np.broadcast_to(0.0, (1, 50 * 3600 * hours)), 50, None, None)
    recording.start = start
    recording.annotations = [Annotation(60, 0, "Cooling  on"), Annotation(70, 0, "care"), Annotation(80, 0, "care")]
    return recording


@pytest.mark.parametrize(
    ("hours", "text", "time_s"),
    [
        (10, "5400", 5400), (10, 90.5, 90.5), (10, "1h30m", 5400), (10, "1 h 30 min 5 s", 5405), (10, "1.5h", 5400),
        (10, "23:15", 3600), (10, "22:15", 0), (10, "1:30", 11700), (10, "01:30:20", 11720), (10, "cooling on", 60),
        (72, "23:15 day 1", 3600), (72, "Day 3, 23:15", 176400), (72, "01:30:00 (day 2)", 11700),
    ],
)  # fmt: skip
def test_a_time_is_read_as_people_type_it(hours, text, time_s):
    assert seconds_at(lasting(hours), text, "--at") == time_s


@pytest.mark.parametrize(
    ("recording", "text", "cause"),
    [
        (lasting(10, None), "1:30", "does not say at what time of day"),
        (lasting(10), "12:00", r"not within the recording, from 22:15:00 to 08:15:00 \(day 2\)"),
        (lasting(72), "23:15", "3 times. Add the day"),
        (lasting(72), "25:15", "no time"),
        (lasting(10), "", "no time"),
        (lasting(10), "care", "2 notes say that"),
    ],
)
def test_a_time_that_could_mean_two_things_or_none_is_refused(recording, text, cause):
    with pytest.raises(InputError, match=cause):
        seconds_at(recording, text, "--at")


def test_every_time_that_is_shown_can_be_typed_back():
    for recording in (lasting(72), lasting(72, None)):
        for time_s in (6300, 86399, 100000, 259200):
            assert seconds_at(recording, WallClock.of(recording).at(time_s), "--at") == time_s
    assert [elapsed(each) for each in (0, 59.9, 3605, 93784)] == ["0 s", "59 s", "1 h 5 s", "26 h 3 min 4 s"]


def test_the_time_of_day_and_the_notes_are_everywhere_and_the_date_only_on_request(evening, tmp_path):
    printed = run("analyze", evening, "--out", tmp_path).stdout
    summary = json.loads((tmp_path / "summary.json").read_text())
    report = (tmp_path / "report.html").read_text()
    inspected = run("inspect", evening).stdout
    for found in (summary, neoedge.inspect(evening)):
        assert (found["start_time"], found["annotations"]) == ("23:50:00", NOTES)
    assert re.search(r"the last from 00:01:\d\d \(day 2\)", printed)
    assert "23:58:20  Phenobarbital" in inspected
    assert re.search(r"00:05:00 \(day 2\)</td><td>30 s</td><td class=\"text\">&lt;b&gt;care", report)
    without_pictures = re.sub(r'(href|d)="[^"]*"', "", report)
    assert not re.search("2031|04.03.31", printed + inspected + without_pictures + json.dumps(summary))
    assert "04.03.31" in neoedge.inspect(evening, identify=True)["identity"]


def test_without_a_time_of_day_nothing_looks_like_one(tmp_path):
    neoedge.simulate("seizures", tmp_path / "a.edf", minutes=30, seed=12)
    found = neoedge.analyze(tmp_path / "a.edf", tmp_path)
    text = re.sub(r"<style>.*</style>|<[^>]*>", " ", (tmp_path / "report.html").read_text(), flags=re.DOTALL)
    assert (found.summary["start_time"], found.summary["seizures"]["count"] > 0) == (None, True)
    assert re.findall(r"\d:\d\d", text + " ".join(sentences(findings_of(found)))) == []


@pytest.mark.long
def test_an_mne_raw_that_was_cropped_has_its_own_start_and_notes(evening):
    found = neoedge.inspect(mne.io.read_raw_edf(evening, verbose="error").crop(400))
    assert found["start_time"] == "23:56:40"
    assert [(note["onset"], note["text"]) for note in found["annotations"]] == [
        (100, "Phenobarbital"),
        (500, "<b>care</b>"),
    ]


def test_real_files_give_their_start_and_notes():
    assert neoedge.inspect(real("helsinki-clips/eeg1.edf"))["start_time"] is None
    path = real("edf-files/test_utf8_annotations.edf")
    found = neoedge.inspect(path)
    expected = mne.read_annotations(path)
    assert found["start_time"] == "12:44:02"
    assert sorted(note["text"] for note in found["annotations"]) == sorted(expected.description)


def test_a_part_is_analysed_as_those_samples_alone_and_its_times_count_from_the_recordings_start(evening, tmp_path):
    part = neoedge.analyze(evening, tmp_path, start="23:58:20", stop="00:05")
    alone = analyse(samples(open_recording(evening))[:, 256 * 500 : 256 * 900])
    summary = part.summary
    assert (summary["start_s"], summary["duration_s"], summary["start_time"]) == (500, 400, "23:50:00")
    assert (summary["hours"][0]["start_s"], summary["latest"]["start_s"], summary["aeeg"]) == (
        500,
        500,
        alone.summary["aeeg"],
    )
    (seizure,) = summary["seizures"]["events"]
    assert seizure["onset_s"] == alone.summary["seizures"]["events"][0]["onset_s"] + 500 == approx(700, abs=5)
    assert [each.onset_s for each in part.events] == [each.onset_s + 500 for each in alone.events]
    assert list(part.trends["time_s"][:2]) == [500, 510]
    assert f"\n{seizure['onset_s']:.3f}\t" in (tmp_path / "events.tsv").read_text()
    written = EdfFile(tmp_path / "annotations.edf")
    assert written.start.time() == time(23, 50)
    assert seizure["onset_s"] in [each.onset_s for each in written.annotations() if each.text.startswith("seizure")]
    assert sentences(findings_of(part))[0].startswith("Only the part from 23:58:20 to 00:05:00 (day 2) was analysed.")
    assert summary["cautions"][0] == "only from 23:58:20 to 00:05:00 (day 2)"


@pytest.mark.parametrize(("start_s", "stop_s"), [(7, 95), (65, 130), (110, 200), (0, 61)])
def test_a_part_may_start_or_end_inside_a_record_or_a_gap(start_s, stop_s):
    whole = ArrayRecording(np.arange(64.0 * 120), 64, None, None)
    whole.stretches = [Stretch(0, 0, 64 * 60), Stretch(100, 64 * 60, 64 * 60)]
    expected = samples(whole)[:, 64 * start_s : 64 * stop_s]
    assert samples(whole.part(start_s, stop_s)) == approx(expected, nan_ok=True)


def test_a_part_that_is_not_there_is_refused(evening):
    assert "which lasts 20 min" in refused("analyze", evening, "--start", "2h")
    for settings in ({"start": 60, "stop": 60}, {"start": "nan"}, {"stop": "nan"}, {"start": -1}):
        with pytest.raises(InputError, match="give a time"):
            neoedge.analyze(evening, **settings)
    assert spans(neoedge.analyze(evening, start=600, stop="9h").events, "seizure").shape == (1, 2)


@pytest.mark.long
def test_an_intervention_is_given_by_the_clock_or_by_its_note(tmp_path):
    path = write_edf(
        tmp_path / "a.edf", eeg("discontinuous"), datetime(2031, 3, 4, 23, 10), [(300, None, "morphine")], LABELS
    )
    by_clock, by_note, by_seconds = (
        export.compare_periods(path, at, measure="ibi_s") for at in ("23:15", "Morphine", 300)
    )
    assert by_clock == by_note == by_seconds
    assert json.loads(run("compare", path, "--at", "23:15", "--measure", "ibi_s", "--json").stdout) == by_seconds

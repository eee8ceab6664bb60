"""One stay across restarts, full disks and new infants. The EEG is simulated."""

import json
import os
import resource
import shutil
import subprocess
import time
from types import SimpleNamespace

import numpy as np
import pytest
from pytest import approx

import neoedge
from browsing import monitoring
from neoedge.live.cot.alarm import Kind, read_alarms
from neoedge.marks.correction import Correction
from neoedge.marks.ledger import Change
from neoedge.marks.stay_ledger import StayLedger
from neoedge.recordings.opening import open_recording
from neoedge.recordings.spans import Span
from neoedge.recordings.stays import read_stay
from support import ROOT, eeg, program, refused, samples, with_seizure, write_edf


@pytest.fixture(scope="module")
def seizing(tmp_path_factory):
    """Twenty-five minutes, of which five seizures fill eighteen."""
    x = eeg("low-voltage", 1500)
    for onset_s in range(100, 1400, 270):
        x = with_seizure(x, onset_s, 215, [2, 2])
    return write_edf(tmp_path_factory.mktemp("stay") / "seizing.edf", x)


def kinds(out):
    return [each.kind for each in read_alarms(out / "alarms.tsv")]


def summary(folder):
    return json.loads((folder / "summary.json").read_text())


def test_seizures_count_towards_status_across_a_restart_and_no_alarm_comes_twice(seizing, tmp_path):
    for _ in range(2):
        own = neoedge.monitor(seizing, tmp_path, speed=0).summary
        assert (own["seizures"]["count"], own["seizures"]["status"], own["duration_s"]) == (5, False, 1500)
    assert [kinds(tmp_path).count(kind) for kind in (Kind.SEIZURE, Kind.STATUS_EPILEPTICUS, Kind.RESTART)] == [10, 1, 1]
    of_stay = summary(tmp_path / "stay-001")
    assert (of_stay["seizures"]["count"], of_stay["seizures"]["status"]) == (10, True)
    assert of_stay["seizures"] == neoedge.analyze(tmp_path / "stay-001/stay.json").summary["seizures"]
    assert [(note["onset"], note["text"]) for note in of_stay["annotations"]] == [(1500, "restart: nothing recorded")]


@pytest.mark.parametrize("is_damaged", [False, True])
def test_a_seizure_that_is_not_found_again_after_a_restart_stays_in_the_stays_report(tmp_path, is_damaged):
    out = tmp_path / "out"
    neoedge.monitor(write_edf(tmp_path / "a.edf", with_seizure(eeg("low-voltage", 200), 100, 60, [0, 2])), out, speed=0)
    if is_damaged:
        os.truncate(out / "run-001/recording.bdf", 100)
    calm = write_edf(tmp_path / "b.edf", eeg("low-voltage", 200))
    for _ in range(2):
        neoedge.monitor(calm, out, speed=0, channels=None if is_damaged else "C3-P3")
    assert summary(out / "stay-001")["seizures"]["count"] == 0
    assert "The monitor raised a seizure alarm at" in (out / "stay-001/report.html").read_text()
    assert kinds(out).count(Kind.DAMAGED_FILE) == is_damaged


@pytest.mark.long
def test_after_a_kill_the_page_has_the_whole_stay_however_the_source_is_spelt(seizing, tmp_path):
    with monitoring(seizing, "--out", tmp_path, "--speed", 100) as (_, client):
        before = client.state_when(lambda state: len(state["seizures"]) > 1)
        first = {key: before["seizures"][0][key] for key in ("start_s", "stop_s")}
        client.post("change", add=[{"event": "seizure", "says": "no", **first}])
        client.post("note", text="phenobarbital", time_s=90)
        client.post("acknowledge", alarms=[{"number": 0}], by="A")
        assert "another monitor" in refused("monitor", seizing, "--out", tmp_path)
    (tmp_path / "link.edf").symlink_to(seizing)
    with monitoring(tmp_path / "link.edf", "--out", tmp_path, "--speed", 2) as (process, again):
        # The page answers while the stay is still being analysed again.
        state = again.state_when(
            lambda state: (
                "Looked for on" in json.dumps(state["lines"])
                and len(state["seizures"]) > sum(alarm["type"] == "seizure" for alarm in state["alarms"]) > 0
            )
        )
        assert state["seizures"][0] == before["seizures"][0]
        assert [(mark["start_s"], mark["event"]) for mark in state["marks"]] == [
            (90, "note"),
            (first["start_s"], "seizure"),
        ]
        waiting = [alarm["number"] for alarm in state["alarms"] if alarm["type"] == "seizure"]
        assert (0 in waiting, len(waiting)) == (False, len(state["seizures"]) - 1)
        assert (
            again.get("trends", start_s=0, stop_s=600, columns=1)["backgrounds"]
            and np.isfinite(again.eeg(10, 20)["C3-P3"][1]).all()
        )
        again.state_when(lambda now: now["duration_s"] > state["duration_s"] + 2)
        again.post("note", text="midazolam")
        process.terminate()
        assert process.wait() == 0
    texts = [
        [note["text"] for note in summary(tmp_path / name)["annotations"]]
        for name in ("stay-001", "run-001", "run-002")
    ]
    assert texts == [["phenobarbital", "restart: nothing recorded", "midazolam"], ["phenobarbital"], ["midazolam"]]


def test_a_mark_lies_in_the_table_of_its_run_and_none_spans_a_gap(recording, tmp_path):
    for _ in range(2):
        neoedge.monitor(recording, tmp_path, speed=0, duration_s=30, seizures=False)
    stay = read_stay(tmp_path / "stay-001/stay.json")
    ledger, onset_s = StayLedger(stay), stay.runs[1].onset_s
    ledger.change("A", Change([], [mark := Correction(Span(onset_s + 2.37, onset_s + 5.5), "burst", rater="A")]))
    assert (ledger.corrections, "\n2.37\t3.13\tburst" in (tmp_path / "run-002/corrections.tsv").read_text()) == (
        [mark],
        True,
    )
    with pytest.raises(neoedge.InputError, match="each side of the gap"):
        ledger.change("A", Change([], [Correction(Span(20, onset_s + 5), "burst", rater="A")]))
    ledger.undo("A")
    assert ledger.corrections == []


@pytest.mark.parametrize("how", ["asked", "a day later", "other channels", "damaged"])
def test_a_new_stay_has_nothing_of_the_last_but_the_alarms_of_what_may_be_the_same_infant(seizing, tmp_path, how):
    neoedge.monitor(seizing, tmp_path, speed=0, duration_s=340)
    source = seizing
    if how == "a day later":
        os.utime(tmp_path / "run-001/recording.bdf", (0, time.time() - 25 * 3600))
    elif how == "damaged":
        (tmp_path / "stay-001/stay.json").write_text("{")
    elif how == "other channels":
        np.savetxt(source := tmp_path / "a.csv", eeg("continuous", 20).T, "%.1f", ",", header="F3,F4", comments="")
    neoedge.monitor(source, tmp_path, speed=0, duration_s=20, rate_hz=256, new_infant=how == "asked")
    told = {"other channels": [Kind.EARLIER, Kind.NEW_INFANT], "damaged": [Kind.DAMAGED_FILE]}
    assert (kinds(tmp_path / "stay-001"), kinds(tmp_path)) == ([Kind.SEIZURE], told.get(how, [Kind.NEW_INFANT]))
    assert (summary(tmp_path / "stay-002")["duration_s"], summary(tmp_path / "stay-001")["duration_s"]) == (20, 340)


def test_a_damaged_log_and_a_deleted_recording_stop_nothing(seizing, tmp_path):
    for _ in range(2):
        neoedge.monitor(seizing, tmp_path, speed=0, duration_s=340)
    (tmp_path / "alarms.tsv").write_text("what?")
    shutil.rmtree(tmp_path / "run-001")
    neoedge.monitor(seizing, tmp_path, speed=0, duration_s=20)
    assert sorted(each.name for each in kinds(tmp_path)) == ["DAMAGED_FILE", "RESTART", "SEIZURE"]
    assert (tmp_path / "stay-001/damaged-alarms-1.tsv").read_text() == "what?"
    assert summary(tmp_path / "stay-001")["seizures"]["count"] == 1


@pytest.mark.parametrize("full_s", [(0, 400), (64, 400), (64, 1000)])
def test_a_full_disk_stops_the_recording_and_not_the_alarms_and_it_goes_on_at_the_right_time(
    seizing, tmp_path, monkeypatch, full_s
):
    blocks = iter(range(-64, 10**6, 64))  # it looks once at the start, and once for each 64 s

    def disk_usage(path):
        return SimpleNamespace(total=1e10, free=1e6 if full_s[0] <= max(0, next(blocks)) < full_s[1] else 1e9)

    monkeypatch.setattr(shutil, "disk_usage", disk_usage)
    neoedge.monitor(seizing, tmp_path, speed=0)
    (full,) = [each for each in read_alarms(tmp_path / "alarms.tsv") if each.kind == Kind.DISK_FULL]
    recorded, original = (samples(open_recording(path))[:2] for path in (tmp_path / "run-001/recording.bdf", seizing))
    original[:, 256 * int(full.onset_s) : 256 * int(full.end_s)] = np.nan
    assert recorded == approx(original, abs=0.02, nan_ok=True)
    assert (full.onset_s, full.end_s) == approx(full_s, abs=128)
    assert kinds(tmp_path).count(Kind.SEIZURE) == summary(tmp_path / "stay-001")["seizures"]["count"] == 5


@pytest.mark.long
def test_writes_that_really_fail_end_nothing(seizing, tmp_path):
    def small_files():
        resource.setrlimit(resource.RLIMIT_FSIZE, (50_000, resource.RLIM_INFINITY))

    with monitoring(seizing, "--out", tmp_path, "--speed", 150, preexec_fn=small_files) as (process, client):
        client.state_when(lambda state: {"seizure", "disk-full"} <= {alarm["type"] for alarm in state["alarms"]})
        assert 0 < neoedge.inspect(tmp_path / "run-001/recording.bdf")["duration_s"] < 31
        resource.prlimit(process.pid, resource.RLIMIT_FSIZE, (resource.RLIM_INFINITY,) * 2)
        assert process.wait() == 0
    assert (summary(tmp_path / "run-001")["duration_s"], summary(tmp_path / "stay-001")["seizures"]["count"]) == (
        1500,
        5,
    )


def test_systemd_finds_no_fault_in_the_unit(tmp_path):
    unit = (ROOT / "deploy/neoedge-monitor.service").read_text().replace("/opt/neoedge/bin/neoedge", "/bin/true")
    (tmp_path / "neoedge-monitor.service").write_text(unit)
    verify = [program("systemd-analyze"), "verify", "--man=no", tmp_path / "neoedge-monitor.service"]
    done = subprocess.run(verify, capture_output=True, text=True)
    assert (done.returncode, "neoedge-monitor" in done.stdout + done.stderr) == (0, False), done.stderr


def test_a_stay_keeps_its_ages_across_restarts_and_a_preterm_infants_sleep_raises_no_alarm(tmp_path):
    x = np.hstack([eeg("continuous", 600), eeg("discontinuous", 1800)])
    path, out = write_edf(tmp_path / "a.edf", x), tmp_path / "cot"
    neoedge.monitor(path, out, speed=0, age_weeks="30+2", born="5h")
    assert Kind.WORSE_BACKGROUND not in kinds(out)
    for again in ({"born": "5h"}, {}):
        own = neoedge.monitor(path, out, speed=0, duration_s=130, **again).summary
        assert (own["for_age"]["weeks"], own["grade"]) == (30.29, None)
        assert own["start_h_of_life"] == approx(
            5 + read_stay(out / "stay-001/stay.json").runs[-1].onset_s / 3600, abs=1e-3
        )
    assert neoedge.analyze(out / "stay-001/stay.json").summary["start_h_of_life"] == 5
    assert neoedge.monitor(path, out, speed=0, new_infant=True).summary["for_age"] is None
    assert Kind.WORSE_BACKGROUND in kinds(out)


@pytest.mark.long
def test_a_new_infant_on_the_page_has_its_own_age_even_after_the_same_command_is_run_again(seizing, tmp_path):
    def age_shown(client):
        state = client.state_when(lambda state: any(line["label"] == "Age" for line in state["lines"]))
        return next(line["text"] for line in state["lines"] if line["label"] == "Age")

    with monitoring(seizing, "--out", tmp_path, "--age", 26) as (_, client):
        assert age_shown(client) == "26+0 weeks, so there is no HIE grade"
        assert "postmenstrual age" in client.post("new_infant", status=400, by="A", age="4")
        client.post("new_infant", by="A", age="40+1")
        client.state_when(lambda state: "stay-002, run" in state["title"])
        assert age_shown(client) == "40+1 weeks"
    with monitoring(seizing, "--out", tmp_path, "--age", 26) as (_, client):
        assert age_shown(client) == "40+1 weeks"

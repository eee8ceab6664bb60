"""The monitor's page and its terminal view: the alarm, the count of seizures, and notes."""

import json
import os
import pty
import re
import select
import socket
import subprocess
import termios
import threading
import time
from contextlib import contextmanager

import pytest
from playwright.sync_api import expect

import neoedge
from browsing import Client, chromium, free_port
from neoedge import Event
from neoedge.live.alarm import STATUS_EPILEPTICUS, Alarm
from neoedge.recordings.opening import open_recording
from neoedge.recordings.times import WallClock
from neoedge.review.case import alarm_texts
from support import command, eeg, with_seizure, write_edf

expect.set_options(timeout=30_000)


@pytest.fixture(scope="module")
def early_seizure(tmp_path_factory):
    """Half an hour, with one seizure from 60 to 100 s."""
    x = with_seizure(eeg("continuous", 1800), 60, 40, [3, 0])
    return write_edf(tmp_path_factory.mktemp("alarm") / "early.edf", x)


@contextmanager
def monitoring(*arguments):
    with subprocess.Popen(
        command("monitor", *arguments), stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True
    ) as process:
        try:
            assert "ready" in process.stderr.readline()
            yield process
        finally:
            process.kill()


@pytest.mark.long
def test_the_page_follows_a_monitor_and_its_alarm_outlasts_a_crash_until_it_is_acknowledged(early_seizure, tmp_path):
    port = free_port()
    arguments = [early_seizure, "--out", tmp_path, "--web", port]
    with chromium(1180, 820, has_touch=True) as (page, problems):
        with monitoring(*arguments, "--speed", 30):
            page.goto(f"http://127.0.0.1:{port}/")
            expect(page.locator("#alarm")).to_contain_text(
                re.compile(r"ALARM: possible seizure from .* \(at first left: C3-P3\)")
            )
            expect(page.locator("#lines")).to_contain_text(re.compile(r"1 possible; the last ended [2-9] min.* ago"))
            assert float(page.get_attribute("#eeg", "data-stop-s")) > 180
            expect(page.locator("#alarm")).to_be_visible()
            page.tap("#list .is-undecided")
            expect(page.locator("#eeg")).to_have_attribute("data-start-s", re.compile(r"^[56]\d$"))
            expect(page.locator("#follow")).to_have_text("Back to now")
            assert problems == []
        expect(page.locator("#lost")).to_contain_text("The monitor does not answer")

        with monitoring(*arguments, "--speed", 2) as process:
            expect(page.locator("#title")).to_contain_text("run-002")
            expect(page.locator("#lost")).to_be_hidden()
            assert all("net::ERR_" in each for each in problems)  # Chromium's own, of the time without a server
            problems.clear()
            expect(page.locator("#alarm")).to_contain_text("Before the restart: possible seizure")
            expect(page.locator("#lines")).to_contain_text("Seizures before the restart: 1 possible")
            page.tap("[data-action=acknowledge]")
            expect(page.locator("#alarm")).to_be_hidden()
            expect(page.locator("#extent")).to_have_text(re.compile(r"^[1-9]"))
            page.fill("#note", "phenobarbital")
            page.tap("[data-action=saveNote]")
            expect(page.locator("#lines")).to_contain_text("Last note: phenobarbital")
            assert problems == []
            process.terminate()
            assert process.wait() == 0
    summary = json.loads((tmp_path / "run-002/summary.json").read_text())
    assert [note["text"] for note in summary["annotations"]] == ["phenobarbital"]
    assert Alarm(str(early_seizure), tmp_path / "run-003", WallClock()).reasons == ()


def test_an_acknowledgement_takes_only_what_was_shown_and_only_the_same_source_inherits(tmp_path):
    for run in ("run-001", "run-002", "run-003"):
        (tmp_path / run).mkdir()
    (tmp_path / "run-001/recording.bdf").touch()
    alarm = Alarm("lsl:cot", tmp_path / "run-001", WallClock())
    for onset_s in (10, 200):
        alarm.follow(Event(onset_s, 0, "seizure-start", "C3-P3", "left"), onset_s + 26)
        alarm.follow(Event(onset_s, 30, "seizure", "C3-P3", "left"), onset_s + 60)
    alarm.acknowledge(alarm.reasons[0].number)
    assert [each.text for each in alarm.reasons] == ["possible seizure from 3 min 20 s (at first left: C3-P3)"]
    assert alarm.so_far(7430) == "2 possible; the last ended 2 h ago"
    assert Alarm("lsl:other", tmp_path / "run-002", WallClock()).reasons == ()
    assert len(Alarm("lsl:cot", tmp_path / "run-002", WallClock()).reasons) == 1
    os.utime(tmp_path / "run-001/recording.bdf", (0, time.time() - 7 * 3600))
    assert Alarm("lsl:cot", tmp_path / "run-003", WallClock()).reasons == ()


@pytest.mark.long
def test_browsers_that_stall_hold_up_nothing_and_corrections_reach_the_report(evening, tmp_path):
    port, stalled = free_port(), []
    client = Client(f"http://127.0.0.1:{port}/")
    request = "GET /api/eeg?start_s=0&stop_s=120&montage=analysed&filter=none HTTP/1.1\r\nHost: localhost\r\n\r\n"

    def on_event(event):
        """The monitor waits for this, so the browsers are there before it goes on."""
        if event.trial_type != "seizure" or stalled:
            return
        for text in (request * 30, request * 30, "GET /api/st"):  # two never read, and one never ends its request
            stalled.append(socket.create_connection(("127.0.0.1", port)))
            stalled[-1].setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1024)
            stalled[-1].sendall(text.encode())
        client.post("change", add=[{"event": "seizure", "says": "yes", "start_s": 10, "stop_s": 30}])

    results = []
    thread = threading.Thread(
        target=lambda: results.append(neoedge.monitor(evening, tmp_path, speed=300, web=port, on_event=on_event)),
        daemon=True,
    )
    thread.start()
    thread.join(120)
    assert (len(stalled), open_recording(tmp_path / "run-001/recording.bdf").duration_s) == (3, 1200)
    assert [each["review"] for each in results[0].summary["seizures"]["events"]] == ["added", None, None]
    assert results[0].summary["start_time"] == "23:50:00"
    assert "1 added" in (tmp_path / "run-001/report.html").read_text()


@pytest.mark.long
def test_the_terminal_keeps_the_alarm_until_enter_and_takes_a_note(early_seizure, tmp_path):
    ours, theirs = pty.openpty()
    modes = termios.tcgetattr(theirs)

    def screen_with(pattern):
        """The first whole screen from now on that has it."""
        text, deadline_s = "", time.monotonic() + 60
        while not (found := [each for each in text.split("research tool")[1:-1] if re.search(pattern, each)]):
            assert time.monotonic() < deadline_s, text[-3000:]
            if select.select([ours], [], [], 1)[0]:
                text += os.read(ours, 65536).decode(errors="replace")
        return found[0]

    arguments = command("monitor", early_seizure, "--speed", 60, "--out", tmp_path)
    environment = {**os.environ, "TERM": "xterm", "COLUMNS": "150", "LINES": "50"}
    with subprocess.Popen(arguments, stdout=subprocess.DEVNULL, stderr=theirs, env=environment) as process:
        try:
            os.write(ours, b"\n")  # before there is an alarm, so it acknowledges none
            assert "ALARM" in screen_with("1 possible; the last ended [3-9] min")
            os.write(ours, "[red]midazolamm\x7f 5 µg\n".encode())
            assert "ALARM" in screen_with(r"Last note.*\[red\]midazolam 5 µg, at")
            os.write(ours, b"\n")
            assert "1 possible" in screen_with(r"(?s)\A(?!.*ALARM)")
        finally:
            process.terminate()
            while process.poll() is None:
                if select.select([ours], [], [], 0.1)[0]:
                    os.read(ours, 65536)
    assert termios.tcgetattr(theirs) == modes
    assert "midazolam 5 µg" in (tmp_path / "run-001/report.html").read_text()


def test_no_later_seizure_hides_status_epilepticus(tmp_path):
    (tmp_path / "run-001").mkdir()
    alarm = Alarm("cot", tmp_path / "run-001", WallClock())
    for now_s in (1800, 1900):
        alarm.follow_status(True, now_s)
    assert alarm.status_so_far() == "possible now; first at 30 min"
    for onset_s in (2000, 2100, 2200):
        alarm.follow(Event(onset_s, 0, "seizure-start", "C3-P3", "left"), onset_s)
    latest = "possible seizure from 36 min 40 s (at first left: C3-P3)"
    assert alarm_texts(alarm.reasons, 2) == [STATUS_EPILEPTICUS, latest, "and 2 more"]
    alarm.acknowledge(4)
    alarm.follow_status(False, 6000)
    assert alarm.status_so_far() == "possible earlier, from 30 min to 31 min 40 s"

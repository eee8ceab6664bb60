"""The alarms: what raises them, their log, and how the page and the terminal show and sound them."""

import csv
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

import numpy as np
import pytest
from playwright.sync_api import expect

import neoedge
from browsing import Client, chromium, free_port, monitoring
from neoedge.live.cot.alarm import Alarm, Kind, read_alarms, write_alarms
from neoedge.live.cot.alarms import Alarms
from neoedge.recordings.opening import open_recording
from neoedge.recordings.times import WallClock
from support import command, eeg, with_seizure, write_edf

expect.set_options(timeout=30_000)
COUNTING_TONES = """window.tones = 0;
const start = OscillatorNode.prototype.start;
OscillatorNode.prototype.start = function (...given) {
  tones += this.context.state === "running";
  start.apply(this, given);
};"""


@pytest.fixture(scope="module")
def early_seizure(tmp_path_factory):
    """Half an hour, with one seizure from 60 to 100 s."""
    x = with_seizure(eeg("continuous", 1800), 60, 40, [3, 0])
    return write_edf(tmp_path_factory.mktemp("alarm") / "early.edf", x)


def logged(out):
    with (out / "alarms.tsv").open(encoding="utf-8") as file:
        return list(csv.DictReader(file, delimiter="\t"))


def alarms_of(x, folder, **options):
    np.savetxt(folder / "a.csv", x.T, "%.2f", ",", header="C3-P3,C4-P4", comments="")
    neoedge.monitor(folder / "a.csv", folder / "out", rate_hz=256, speed=0, **options)
    return read_alarms(folder / "out/alarms.tsv")


def test_a_calm_night_raises_none(tmp_path):
    neoedge.monitor(write_edf(tmp_path / "a.edf", eeg("continuous", 3600)), tmp_path, speed=0)
    assert logged(tmp_path) == []


def test_each_alarm_has_its_type_its_time_and_whether_it_still_holds(tmp_path):
    x = np.hstack([with_seizure(eeg("continuous", 600), 200, 60, [0, 3]), eeg("burst-suppression", 600)])
    x[0, 256 * 400 : 256 * 450] = x[1, 256 * 1000 :] = 0
    seizure, left, worse, right = alarms_of(x, tmp_path)
    assert (seizure.kind, "right" in seizure.detail, seizure.waits) == (Kind.SEIZURE, True, True)
    assert [seizure.onset_s, seizure.end_s, left.onset_s, left.end_s] == pytest.approx([200, 260, 415, 458], abs=8)
    assert [(x.kind, x.channel, x.holds) for x in (left, right)] == [
        (Kind.LEAD_OFF, "C3-P3", False),
        (Kind.LEAD_OFF, "C4-P4", True),
    ]
    assert (worse.kind, worse.grade, worse.holds, 600 < worse.onset_s < 800) == (Kind.WORSE_BACKGROUND, 3, True, True)
    assert [(row["category"], row["priority"]) for row in logged(tmp_path / "out")[:2]] == [
        ("physiological", "high"),
        ("technical", "medium"),
    ]


@pytest.mark.parametrize(("flat", "channels"), [([0], ["C3-P3", ""]), ([0, 1], [""])])
def test_a_side_that_goes_flat_raises_its_own_alarm_at_once_and_both_raise_one(tmp_path, flat, channels):
    x = eeg("continuous", 1500)
    x[flat, 256 * 600 :] = eeg("flat", 900)[flat]
    worse = alarms_of(x, tmp_path)
    assert [(each.kind, each.channel) for each in worse] == [(Kind.WORSE_BACKGROUND, label) for label in channels]
    assert (worse[0].grade, worse[0].onset_s < 760) == (4, True)


@pytest.mark.parametrize("before_the_end_s", [12, 18, 25])
def test_a_seizure_just_before_the_source_ends_raises_its_alarm(tmp_path, before_the_end_s):
    x, events = with_seizure(eeg("low-voltage", 200), 100, 80, [0, 2]), []
    (alarm,) = alarms_of(x[:, : 256 * (100 + before_the_end_s)], tmp_path, on_event=events.append)
    assert (alarm.kind, alarm.onset_s) == (Kind.SEIZURE, pytest.approx(100, abs=5))
    assert [event.trial_type for event in events if "seizure" in event.trial_type] == ["seizure-start", "seizure"]


def rows(x):
    return "".join(f"{a:.2f},{b:.2f}\n" for a, b in x.T)


@pytest.mark.long
def test_the_page_is_up_before_any_sample_and_a_silence_raises_its_alarm_and_that_of_a_last_seizure(tmp_path):
    x = with_seizure(eeg("low-voltage", 200), 100, 60, [0, 2])
    with monitoring("-", "--rate", 256, "--out", tmp_path, stdin=subprocess.PIPE) as (process, client):
        (silent,) = client.state_when(lambda state: state["alarms"])["alarms"]
        assert (silent["type"], "still so" in silent["text"]) == ("silent-source", True)
        timed = [f"{k / 256:.6f},{line}" for k, line in enumerate(rows(x).splitlines(keepends=True))]
        print("time,C3-P3,C4-P4\n", *timed[: 256 * 118], sep="", end="", file=process.stdin, flush=True)
        state = client.state_when(lambda state: "the source is silent" in json.dumps(state["lines"]))
        assert state["alarms"][0]["type"] == "seizure"
        process.communicate("".join(timed[256 * 118 :]))
    assert [row["type"] for row in logged(tmp_path)] == ["silent-source", "seizure", "silent-source"]
    assert float(logged(tmp_path)[1]["duration"]) == pytest.approx(60, abs=8)


def test_an_alarm_is_latched_and_an_acknowledgement_takes_only_what_was_shown(tmp_path):
    alarms = Alarms([], lambda all: write_alarms(tmp_path / "alarms.tsv", all, WallClock()))
    for time_s, holds in ((10, True), (11, True), (40, False), (200, True)):
        alarms.set(Kind.SEIZURE, holds, time_s)
    alarms.set(Kind.STATUS_EPILEPTICUS, True, 210)
    alarms.set(Kind.LEAD_OFF, True, 220)
    assert [number for number, _ in alarms.waiting()] == [2, 1, 3, 0]
    with pytest.raises(neoedge.InputError, match="under a name"):
        alarms.acknowledge({0}, "")
    alarms.acknowledge({0, 3}, '=Zoë "Z"')
    assert [each.in_words(WallClock()) for _, each in alarms.waiting()] == [
        "possible status epilepticus from 3 min 30 s; still so",
        "possible seizure from 3 min 20 s; still so",
    ]
    assert tuple(read_alarms(tmp_path / "alarms.tsv")) == alarms.all
    assert [row["acknowledged_by"] for row in logged(tmp_path)] == ['\'=Zoë "Z"', "", "", '\'=Zoë "Z"']


def test_a_background_that_gets_worse_again_is_a_new_alarm_and_one_that_gets_better_is_none():
    alarms = Alarms([], lambda all: None)
    for time_s, grade in enumerate([3, 3, 4, 3, 3, 4]):
        alarms.follow([Kind.WORSE_BACKGROUND], [Alarm(Kind.WORSE_BACKGROUND, grade=grade)], 600 * time_s)
    assert [(each.onset_s, each.holds) for each in alarms.all] == [(0, False), (1200, False), (3000, True)]


def fits_without_scrolling(page):
    return page.evaluate(
        """() => ["banners", "findings"].map((id) => document.getElementById(id))
            .every((x) => x.getBoundingClientRect().bottom <= innerHeight && x.scrollHeight <= x.clientHeight + 1)"""
    )


@pytest.mark.long
def test_the_page_sounds_an_alarm_through_a_crash_until_somebody_signs_for_it(early_seizure, tmp_path):
    arguments = [early_seizure, "--out", tmp_path, "--web", free_port()]
    with chromium(1180, 820, flags=["--autoplay-policy=no-user-gesture-required"], has_touch=True) as (page, problems):
        page.add_init_script(COUNTING_TONES)
        with monitoring(*arguments, "--speed", 30) as (_, client):
            page.goto(client.address)
            expect(page.locator("#alarm")).to_contain_text(
                re.compile(r"possible seizure from .* \(at first left: C3-P3\)")
            )
            page.wait_for_function("() => tones >= 5")
            expect(page.locator("#lines")).to_contain_text(re.compile(r"1 possible; the last ended [2-9] min.* ago"))
            page.fill("#note", "phenobarbital")
            page.press("#note", "Enter")
            expect(page.locator("#lines")).to_contain_text("Last note: phenobarbital")
            page.keyboard.press("k")
            page.tap("[data-action=pauseSound]")
            tones = page.evaluate("tones")
            page.wait_for_timeout(4500)
            assert (page.evaluate("tones"), logged(tmp_path)[0]["acknowledged_by"]) == (tones, "")
            page.tap("#list .is-undecided")
            expect(page.locator("#eeg")).to_have_attribute("data-start-s", re.compile(r"^[56]\d$"))
            assert problems == []
        expect(page.locator("#lost")).to_contain_text("ALARM: The monitor does not answer")
        page.wait_for_function(f"() => tones > {tones}")  # a new alarm ends the pause
        page.wait_for_timeout(10_000)

        with monitoring(*arguments, "--speed", 2) as (process, again):
            assert again.token != client.token
            expect(page.locator("#title")).to_contain_text("run-002")
            expect(page.locator("#alarm")).to_contain_text(re.compile("possible seizure from.*had lost the monitor"))
            expect(page.locator("#lines")).to_contain_text(re.compile("1 possible.*phenobarbital.*Restarted: once"))
            # Those are Chromium's own, of the time in which the server was gone or starting.
            assert [each for each in problems if not re.search("net::ERR_|Failed to load resource", each)] == []
            problems.clear()
            for width, height in ((1180, 820), (1024, 700), (768, 950)):
                page.set_viewport_size({"width": width, "height": height})
                page.evaluate("scrollTo(0, 0)")
                assert fits_without_scrolling(page), (width, height)
            page.tap("[data-action=acknowledge]")
            page.tap("#sign-yes")
            expect(page.locator("#sign")).to_be_visible()
            page.fill("#sign-name", "Zoë")
            page.tap("#sign-yes")
            expect(page.locator("#alarm")).to_be_hidden()
            signed = {row["type"]: row["acknowledged_by"] for row in logged(tmp_path)}
            assert signed == {"seizure": "Zoë", "restart": "", "lost-monitor": "Zoë"}

            page.tap("[data-action=newInfant]")
            page.fill("#sign-name", "Zoë")
            page.tap("#sign-yes")
            expect(page.locator("#title")).to_contain_text("stay-002, run-003")
            expect(page.locator("body")).not_to_contain_text(re.compile("phenobarbital|1 possible|Restarted"))
            process.terminate()
            expect(page.locator("#lost")).to_contain_text("The monitor was stopped")
            assert process.wait() == 0
    assert [row["type"] for row in logged(tmp_path)] == ["new-infant"]
    assert len(logged(tmp_path / "stay-001")) == 3
    assert "phenobarbital" in (tmp_path / "stay-001/report.html").read_text()


@pytest.mark.long
def test_a_browser_that_forbids_sound_says_so_until_it_is_tapped_and_an_ended_replay_is_no_alarm(recording, tmp_path):
    flags = ["--autoplay-policy=document-user-activation-required"]
    with (
        chromium(flags=flags) as (page, _),
        monitoring(recording, "--out", tmp_path, "--speed", 25) as (process, client),
    ):
        page.add_init_script(COUNTING_TONES)
        page.goto(client.address)
        time.sleep(1)  # whatever a test asks of a page counts as a touch
        expect(page.locator("#no-sound")).to_be_visible()
        page.click("#no-sound")
        expect(page.locator("#no-sound")).to_be_hidden()
        assert process.wait() == 0
        expect(page.locator("#lost")).to_contain_text("The replay has ended")
        page.evaluate("tones = 0")  # before its end, a busy machine may have stalled the replay
        page.wait_for_timeout(9500)  # an alarm would sound again within this
        assert (page.get_attribute("#lost", "class") or "", page.evaluate("tones")) == ("", 0)


@pytest.mark.long
def test_with_one_side_off_the_page_names_the_lead_and_claims_no_full_assessment(tmp_path):
    x = eeg("continuous", 900)
    x[1, 256 * 150 :] = 0
    with monitoring(write_edf(tmp_path / "a.edf", x), "--out", tmp_path, "--speed", 60) as (_, client):
        state = client.state_when(lambda state: state["duration_s"] > 300)
    lines = {line["label"]: line["text"] for line in state["lines"]}
    assert state["alarms"][0]["text"].startswith("C4-P4: lead off or loose from")
    assert re.fullmatch(
        r"none found; as little as [1-5]\d % of the time assessed, on C4-P4; not now on C4-P4", lines["Seizures"]
    )
    assert lines["Background"] == "continuous, grade 1"


@pytest.mark.long
def test_browsers_that_stall_hold_up_nothing_and_corrections_reach_the_report(evening, tmp_path):
    port, stalled, token = free_port(), [], "a-token-of-this-test"
    client = Client(f"http://127.0.0.1:{port}/?token={token}")
    request = (
        f"GET /api/eeg?start_s=0&stop_s=120&montage=analysed&filter=none&token={token} HTTP/1.1\r\nHost: a\r\n\r\n"
    )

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
        target=lambda: results.append(
            neoedge.monitor(evening, tmp_path, speed=300, web=port, token=token, on_event=on_event)
        ),
        daemon=True,
    )
    thread.start()
    thread.join(120)
    assert (len(stalled), open_recording(tmp_path / "run-001/recording.bdf").duration_s) == (3, 1200)
    assert [each["review"] for each in results[0].summary["seizures"]["events"]] == ["added", None, None]
    assert results[0].summary["start_time"] == "23:50:00"
    assert "1 added" in (tmp_path / "run-001/report.html").read_text()


@pytest.mark.long
def test_the_terminal_keeps_the_alarm_until_somebody_signs_for_it_and_takes_a_note(early_seizure, tmp_path):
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
            os.write(ours, b"/ack A\n")  # before there is an alarm, so it acknowledges none
            assert "ALARM" in screen_with("1 possible; the last ended [3-9] min")
            os.write(ours, "[red]midazolamm\x7f 5 µg\n".encode())
            assert "ALARM" in screen_with(r"Last note.*\[red\]midazolam 5 µg, at")
            os.write(ours, b"\n/ack\n")
            assert "ALARM" in screen_with("kept under a name")
            screen_with("\a")
            os.write(ours, b"/ack Nurse B\n")
            assert "1 possible" in screen_with(r"(?s)\A(?!.*ALARM)")
        finally:
            process.terminate()
            last_words = b""
            while process.poll() is None:
                if select.select([ours], [], [], 0.1)[0]:
                    last_words += os.read(ours, 65536)
    assert process.returncode == 0, last_words[-3000:].decode(errors="replace")
    assert [row["acknowledged_by"] for row in logged(tmp_path)] == ["Nurse B"]
    assert termios.tcgetattr(theirs) == modes
    assert "midazolam 5 µg" in (tmp_path / "run-001/report.html").read_text()

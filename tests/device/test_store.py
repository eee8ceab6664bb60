"""What a headset keeps, and how a host gets it. The firmware's C runs on this machine, and the EEG is simulated."""

import json
import threading
import zipfile
from datetime import datetime

import edfio
import numpy as np
import pytest
from pytest import approx

import neoedge
from neoedge import InputError, export
from neoedge.export.device.images import device_program
from neoedge.live.cot.alarm import Kind, read_alarms
from neoedge.live.device import link as link_module
from neoedge.live.device.findings import DeviceFinding, read_entry
from neoedge.live.device.protocol import Packet, Request, Trouble
from neoedge.models.loading import load
from neoedge.recordings.kept.files import Shelf, read_clip, read_log
from neoedge.recordings.opening import open_recording
from stores import MB, PORT, Keeping
from support import ROOT, analyse, eeg, refused, run, spans, with_seizure

RATE_HZ = 256


@pytest.fixture(scope="module")
def image():
    return device_program([load("builtin:seizures")], 2, RATE_HZ, measures=True).image


@pytest.fixture
def headset(store_library, image, monkeypatch):
    device = Keeping(store_library, image)
    device.plug_in(monkeypatch)
    return device


@pytest.fixture(scope="module")
def night_uv():
    """Seizures on the left at 400 s and on the right at 1000 s, on an electrode's offset."""
    x = np.hstack([eeg("continuous", 1200), eeg("burst-suppression", 600)])
    return with_seizure(with_seizure(x, 400, 70, [3, 0]), 1000, 50, [0, 3]) + np.array([[20_000], [-300]])


def whole_file(link, shelf, number):
    content, size = link.read_file(shelf, number, 0)
    while len(content) < size:
        content += link.read_file(shelf, number, len(content))[0]
    return content


def findings_of(log):
    entries = (read_entry(Packet(each.type, 0, each.time_ms, each.payload)) for each in log.entries)
    return [each for each in entries if isinstance(each, DeviceFinding)]


def summary_in(folder):
    return json.loads((folder / "summary.json").read_text())


def seizures_in(summary):
    return [(each["onset_s"], each["duration_s"], each["side"]) for each in summary["seizures"]["events"]]


def lines_in(path):
    return [json.loads(line) for line in path.read_text().splitlines()]


def test_a_download_has_what_analyze_finds_in_the_whole_eeg_and_the_eeg_around_each_seizure(
    headset, night_uv, tmp_path
):
    headset.play(night_uv)
    result = neoedge.download(PORT, tmp_path)
    kept, whole = summary_in(tmp_path), analyse(night_uv[:, : int(result["duration_s"]) * RATE_HZ]).summary
    assert seizures_in(kept) == seizures_in(whole)
    assert [side for *_, side in seizures_in(kept)] == ["left", "right"]
    assert [each["background"] for each in kept["course"]] == [each["background"] for each in whole["course"]]
    assert kept["bursts"]["percent"] == approx(whole["bursts"]["percent"], abs=0.5)
    assert kept["usable_percent"] == approx(whole["usable_percent"], abs=0.2)
    for ours, exact in zip(kept["aeeg"].values(), whole["aeeg"].values(), strict=True):
        assert ours == approx(exact, rel=0.033)
    assert (kept["cleaning"], kept["glr"]["ch1"]["boundaries_per_minute"]) == ({}, None)  # not known, so not given
    began = datetime.fromtimestamp(datetime.now().timestamp() - 1800)
    assert abs((open_recording(tmp_path).start - began).total_seconds()) < 60

    told = [x for x in lines_in(tmp_path / "findings.jsonl") if x["trial_type"] != "alarms"]
    assert told == [each.to_json() | {"run": 1} for each in headset.heard]
    assert ["seizure"] in [x["alarms"] for x in lines_in(tmp_path / "findings.jsonl") if x["trial_type"] == "alarms"]

    files = sorted((tmp_path / "seizure-eeg").iterdir())
    for path, (onset_s, duration_s, _) in zip(files, seizures_in(kept), strict=True):
        signals, start_s = np.array([x.data for x in edfio.read_bdf(path).signals]), int(path.stem[5:-1])
        assert start_s < onset_s - 60
        assert start_s + signals.shape[1] / RATE_HZ > onset_s + duration_s + 30
        true_uv = night_uv[:, start_s * RATE_HZ :][:, : signals.shape[1]]
        assert np.abs(signals - true_uv)[:, RATE_HZ:-RATE_HZ].max() < 0.16


def test_review_opens_a_download_and_its_corrections_outlast_the_next(headset, night_uv, tmp_path):
    headset.play(night_uv[:, : 700 * RATE_HZ])
    neoedge.download(PORT, tmp_path)
    stop = threading.Event()
    assert neoedge.serve_review(tmp_path, port=0, on_ready=lambda _: stop.set(), stop=stop).parent == tmp_path
    (onset_s, duration_s, _), provenance = seizures_in(summary_in(tmp_path))[0], summary_in(tmp_path)["provenance"]
    (tmp_path / "corrections.tsv").write_text(
        "onset\tduration\ttrial_type\trater\tfingerprint\tcorrections_format\n"
        f"{onset_s}\t{duration_s}\tnot-seizure\tA\t{provenance['recording_fingerprint']}\t2\n"
    )
    headset.play(night_uv[:, 700 * RATE_HZ :])
    neoedge.download(PORT, tmp_path)
    assert [side for *_, side in seizures_in(summary_in(tmp_path))] == ["right"]
    part = neoedge.analyze(tmp_path, start=900, stop=1200)
    assert spans(part.events, "seizure") == approx(np.array([[1000, 1050]]), abs=10)
    (tmp_path / "bad.tsv").write_text("onset\tduration\n950\t200\n")
    assert neoedge.analyze(tmp_path, exclude=tmp_path / "bad.tsv").summary["seizures"]["count"] == 1
    assert "image has chosen" in refused("analyze", tmp_path, "--channels", "ch1", "--out", tmp_path / "other")


def test_a_restart_joins_the_stay_and_a_new_infant_gets_nothing_of_the_last(headset, night_uv, tmp_path):
    headset.play(night_uv[:, : 600 * RATE_HZ])
    headset.boot()
    headset.play(night_uv[:, 800 * RATE_HZ : 1200 * RATE_HZ])
    assert neoedge.download(PORT, tmp_path / "first")["runs"] == 2
    first = summary_in(tmp_path / "first")
    assert (first["seizures"]["count"], "not known" in first["annotations"][0]["text"]) == (2, True)
    headset.link.hello()
    headset.link.ask(Request.ACQUIRE, 1)
    headset.play(eeg("flat", 300))
    assert neoedge.download(PORT, tmp_path / "second")["has_earlier_stay"]
    assert (summary_in(tmp_path / "second")["background"], list((tmp_path / "second").rglob("*.bdf"))) == ("flat", [])
    assert not (tmp_path / "second/store/eeg").exists()
    with pytest.raises(InputError, match="holds another stay"):
        neoedge.download(PORT, tmp_path / "first")
    neoedge.download(PORT, tmp_path / "first", earlier=1)
    assert seizures_in(summary_in(tmp_path / "first")) == seizures_in(first)


def test_an_update_to_a_higher_threshold_takes_no_seizure_from_the_report(headset, night_uv, monkeypatch, tmp_path):
    headset.play(night_uv[:, : 600 * RATE_HZ])
    neoedge.download(PORT, tmp_path)
    before = seizures_in(summary_in(tmp_path))
    export.export_image(["builtin:seizures"], tmp_path / "strict.image", measures=True, threshold=0.99999)
    headset.plug_in(monkeypatch, lambda: headset.play(night_uv[:, :RATE_HZ]))  # for its trial
    export.flash(tmp_path / "strict.image", port=PORT)
    headset.play(eeg("continuous", 200))
    assert neoedge.download(PORT, tmp_path)["runs"] == 2
    assert seizures_in(summary_in(tmp_path)) == before != []


def test_a_report_tells_of_a_seizure_that_a_power_cut_ended_and_of_the_devices_troubles(headset, night_uv, tmp_path):
    headset.play(night_uv[:, : 100 * RATE_HZ])
    headset._battery_percent = 9
    headset.play(night_uv[:, 100 * RATE_HZ : 465 * RATE_HZ])
    headset.boot()
    assert "may go on" in neoedge.download(PORT, tmp_path)["headline"][0]
    headset._battery_percent = 80
    headset.play(eeg("continuous", 200))
    assert "may go on" not in neoedge.download(PORT, tmp_path)["headline"][0]
    battery, restart, *_ = summary_in(tmp_path)["annotations"]
    assert (battery["text"], battery["onset"]) == ("device: the battery is low", approx(100, abs=6))
    assert restart["text"].startswith("restart in a possible seizure")
    report = (tmp_path / "report.html").read_text()
    assert ("<h1>What a headset kept" in report, report.count("not kept</td>")) == (True, 2)


def test_a_headset_that_is_switched_on_only_to_be_read_gives_the_night_before(headset, night_uv, tmp_path):
    headset.play(night_uv[:, : 600 * RATE_HZ])
    headset.boot()
    headset.play(np.full((2, 60 * RATE_HZ), np.nan))
    assert neoedge.download(PORT, tmp_path)["runs"] == 1
    assert (summary_in(tmp_path)["start_time"], summary_in(tmp_path)["seizures"]["count"]) == (None, 1)


def test_300_power_cuts_within_writes_and_erases_lose_nothing_that_was_synced(store_library, night_uv):
    rng = np.random.default_rng(0)
    headset = Keeping(store_library, device_program([load("builtin:seizures")], 1, RATE_HZ, measures=True).image)
    headset.cells[:] = 0xFF  # so that the first cuts fall in its formatting
    runs, clips, cuts = {}, {}, 0
    while cuts < 300:
        headset.boot(changes_left=int(rng.integers(4 * cuts + 1) if cuts < 20 else rng.integers(330)))
        signal = night_uv[:1, int(rng.choice([370, 1300]) * RATE_HZ) :]
        played, synced = headset.play(signal[:, : int(rng.integers(70 * RATE_HZ))], until_dead=True), None
        if not headset.is_dead:
            try:
                logs, clip_numbers = headset.link.list_files()
                synced = logs[-1], list(headset.heard)
                clips |= {n: whole_file(headset.link, Shelf.EEG, n) for n in clip_numbers[-1:]}
            except InputError:
                assert headset.is_dead
        played += headset.play(signal[:, played:], until_dead=True)
        assert headset.is_dead
        cuts += 1
        if synced:
            runs[synced[0]] = synced[1], headset.heard, played / RATE_HZ
    headset.boot()
    logs, clip_numbers = headset.link.list_files()
    assert (len(runs) > 150, len(clips) > 10, logs[0], headset.wrong_writes.value) == (True, True, 0, 0)
    for number, (synced, heard, played_s) in runs.items():
        log = read_log(whole_file(headset.link, Shelf.LOG, number))
        kept = findings_of(log)
        assert (kept[: len(synced)], kept) == (synced, heard[: len(kept)])
        assert len(log.trends[0].values()) >= played_s - 30 - 8  # it syncs by itself, and quality comes 6 s late
    for number, content in clips.items():
        assert number < clip_numbers.start or whole_file(headset.link, Shelf.EEG, number) == content
    assert all(read_clip(whole_file(headset.link, Shelf.EEG, n)) for n in clip_numbers)


def test_when_it_is_full_the_oldest_eeg_goes_first_and_the_latest_seizure_keeps_its_own(
    store_library, image, night_uv, monkeypatch, tmp_path
):
    headset = Keeping(store_library, image, flash_bytes=MB)
    headset.plug_in(monkeypatch)
    headset.play(np.tile(night_uv[:, 200 * RATE_HZ : 600 * RATE_HZ], 9))
    logs, clips = headset.link.list_files()
    assert (logs.start, clips.start > 30, headset.link.health().troubles) == (0, True, 0)
    neoedge.download(PORT, tmp_path)
    assert len(seizures_in(summary_in(tmp_path))) == 9
    (span,) = open_recording(tmp_path).eeg_spans[-1:]
    assert span.start_s < seizures_in(summary_in(tmp_path))[-1][0] - 60


@pytest.mark.parametrize("pattern", ["continuous", "discontinuous", "burst-suppression", "seizures"])
def test_the_log_of_72_hours_fits_beside_the_last_of_the_eeg(headset, pattern):
    headset.play(eeg(pattern, 1800))
    logs, _ = headset.link.list_files()
    bytes_per_s = sum(headset.link.read_file(Shelf.LOG, number, 0)[1] for number in logs) / 1800
    spare, last_eeg = 120 * 4096, 64 * 5 * 4096
    assert 72 * 3600 * bytes_per_s * 32768 / 31000 < 8 * MB - spare - last_eeg


def test_a_flash_that_fails_stops_no_finding_and_is_used_again_when_it_works(headset, night_uv, tmp_path):
    headset.play(night_uv[:, : 200 * RATE_HZ])
    headset.set_dead(True)
    headset.play(night_uv[:, 200 * RATE_HZ : 600 * RATE_HZ])
    assert headset.link.health().troubles == Trouble.STORE_FAILS
    assert "seizure" in [each.type.trial_type for each in headset.heard]
    headset.set_dead(False)
    headset.play(night_uv[:, 600 * RATE_HZ : 1200 * RATE_HZ])
    assert headset.link.health().troubles == 0
    neoedge.download(PORT, tmp_path)
    summary = summary_in(tmp_path)
    assert seizures_in(summary) == [(approx(1000, abs=10), approx(50, abs=10), "right")]
    assert summary["seizures"]["assessed_percent"] < 70


class Night:
    """It plays a second whenever the host waits. `mishaps` are functions by the second at which they are called."""

    def __init__(self, headset, signal_uv, mishaps):
        self.headset, self.signal_uv, self.mishaps = headset, signal_uv, mishaps
        self.second, self.heard, self.stop = 0, [], threading.Event()

    def away_for(self, seconds):
        self.headset.is_in_range = False
        for _ in range(seconds):
            self.step()
        self.headset.is_in_range = True

    def step(self):
        if mishap := self.mishaps.pop(self.second, None):
            mishap(self)
        self.headset.play(self.signal_uv[:, self.second * RATE_HZ :][:, :RATE_HZ])
        self.heard, self.headset.heard = self.heard + self.headset.heard, []
        self.second += 1
        if self.second * RATE_HZ >= self.signal_uv.shape[1] + 30 * RATE_HZ:
            self.stop.set()


def without_places(lines):
    return [{key: x for key, x in line.items() if key not in ("run", "late")} for line in lines]


def seizure_alarms(out):
    return [each for each in read_alarms(out / "alarms.tsv") if each.kind == Kind.SEIZURE]


@pytest.mark.parametrize("seed", range(3))
def test_a_host_that_comes_back_gets_what_it_missed_once_and_in_order(headset, night_uv, monkeypatch, tmp_path, seed):
    rng = np.random.default_rng(seed)
    drops = {int(at): lambda night: night.away_for(int(rng.integers(1, 60))) for at in rng.integers(1200, 1700, 6)}
    night = Night(
        headset, night_uv, {350: lambda night: night.away_for(250), 800: lambda night: night.stop.set()} | drops
    )
    headset.plug_in(monkeypatch, night.step)
    told = []
    neoedge.listen(PORT, tmp_path, on_finding=told.append, stop=night.stop)
    night.away_for(300)  # the monitor is off during the second seizure
    night.stop.clear()
    neoedge.listen(PORT, tmp_path, on_finding=told.append, stop=night.stop)
    assert without_places(told) == [each.to_json() for each in night.heard]
    assert [line["late"] for line in told if line["trial_type"] == "seizure"] == [True, True]
    assert [alarm.detail.split(";")[0] for alarm in seizure_alarms(tmp_path)] == ["left", "right"]


def test_a_seizure_that_goes_on_when_the_link_is_back_has_its_own_onset_and_outlasts_a_restart(
    headset, monkeypatch, tmp_path
):
    mishaps = {80: lambda night: night.away_for(140), 400: lambda night: headset.boot()}
    night = Night(headset, with_seizure(eeg("continuous", 480), 100, 200, [3, 0]), mishaps)
    headset.plug_in(monkeypatch, night.step)
    said = []
    neoedge.listen(PORT, tmp_path, stop=night.stop, on_status=said.append)
    (alarm,) = seizure_alarms(tmp_path)
    assert (alarm.onset_s, "left" in alarm.detail) == (approx(115, abs=20), True)
    assert "the stay had 1 possible" in [words for words in said if "assessed" in words][-1]


def test_a_seizure_that_a_power_cut_ended_unheard_still_raises_its_alarm(headset, night_uv, monkeypatch, tmp_path):
    def cut_in_a_seizure(night):
        night.away_for(100)
        headset.boot()

    night = Night(headset, np.hstack([night_uv[:, : 460 * RATE_HZ], eeg("continuous", 900)]), {360: cut_in_a_seizure})
    headset.plug_in(monkeypatch, night.step)
    neoedge.listen(PORT, tmp_path, stop=night.stop)
    assert len(seizure_alarms(tmp_path)) == 1


def test_a_monitor_that_records_is_told_of_a_seizure_in_its_gap_and_of_a_low_battery(
    headset, night_uv, monkeypatch, tmp_path
):
    headset.play(night_uv[:, : 600 * RATE_HZ])
    headset._battery_percent = 9
    night = Night(headset, night_uv[:, 600 * RATE_HZ : 640 * RATE_HZ], {})
    headset.plug_in(monkeypatch, night.step)
    neoedge.monitor(PORT, tmp_path, stop=night.stop)
    assert {each.kind for each in read_alarms(tmp_path / "alarms.tsv")} == {Kind.SEIZURE, Kind.BATTERY_LOW}
    night = Night(headset, night_uv[:, 600 * RATE_HZ : 640 * RATE_HZ], {})
    headset.plug_in(monkeypatch, night.step)
    neoedge.monitor(PORT, tmp_path / "next", stop=night.stop, new_infant=True)
    assert seizure_alarms(tmp_path / "next") == []


def test_another_headset_on_the_port_is_not_taken_for_this_stays(headset, night_uv, monkeypatch, tmp_path):
    night = Night(headset, night_uv[:, : 5 * RATE_HZ], {})
    headset.plug_in(monkeypatch, night.step)
    neoedge.listen(PORT, tmp_path, stop=night.stop)
    headset.port.serial_number = 8
    with pytest.raises(InputError, match="may be another infant's"):
        neoedge.listen(PORT, tmp_path, duration_s=5)


def test_a_download_over_a_line_that_loses_packets_is_the_same(headset, night_uv, monkeypatch, tmp_path):
    headset.play(night_uv[:, : 500 * RATE_HZ])
    neoedge.download(PORT, tmp_path / "clean")
    rng, read = np.random.default_rng(0), headset.read
    headset.read = lambda size: b"\0".join(part for part in read(size).split(b"\0") if rng.random() > 0.02) + b"\0"
    monkeypatch.setattr(link_module, "PATIENCE_S", 0.01)
    neoedge.download(PORT, tmp_path / "lossy")
    for name in (
        "findings.jsonl",
        "trends.csv",
        *(x.relative_to(tmp_path / "clean") for x in tmp_path.glob("clean/store/eeg/*")),
    ):
        assert (tmp_path / "lossy" / name).read_bytes() == (tmp_path / "clean" / name).read_bytes()


def test_a_download_of_format_1_opens_whole(tmp_path):
    zipfile.ZipFile(ROOT / "tests/formats/download-1.zip").extractall(tmp_path)
    summary = json.loads(run("analyze", tmp_path, "--out", tmp_path / "again", "--json").stdout)
    ended = [x for x in lines_in(tmp_path / "findings.jsonl") if x["trial_type"] == "seizure"]
    assert seizures_in(summary) == [(x["onset"], x["duration"], x["side"]) for x in ended] != []
    assert open_recording(tmp_path).eeg_spans


def test_a_damaged_download_is_refused_or_read_and_never_crashes(tmp_path):
    rng = np.random.default_rng(0)
    zipfile.ZipFile(ROOT / "tests/formats/download-1.zip").extractall(tmp_path)
    (path,) = (tmp_path / "store/log").iterdir()
    whole, refusals = np.frombuffer(path.read_bytes(), np.uint8), 0
    for _ in range(40):
        damaged = whole[: rng.integers(len(whole) // 2, 2 * len(whole))].copy()
        damaged[rng.integers(min(len(damaged), rng.choice([60, 10**6])))] = rng.integers(256)
        path.write_bytes(damaged.tobytes())
        try:
            neoedge.analyze(tmp_path)
        except InputError:
            refusals += 1
    assert refusals > 0

import csv
import json
import shutil
import subprocess
import sys

import edfio
import mne
import pytest
from pytest import approx

import neoedge
from neoedge.results import writing
from support import refused, run


def test_analyze_writes_its_five_files_and_prints_the_summary(recording, tmp_path):
    printed = json.loads(run("analyze", recording, "--out", tmp_path, "--json").stdout)
    assert printed == json.loads((tmp_path / "summary.json").read_text())
    assert {path.name for path in tmp_path.iterdir()} == set(writing.FILES)
    assert set(printed["bursts"]) == {
        "per_minute",
        "percent",
        "mean_burst_s",
        "mean_ibi_s",
        "max_ibi_s",
        "median_burst_s",
        "median_ibi_s",
        "burst_power_uv2",
        "suppression_power_uv2",
    }
    assert (printed["duration_s"], printed["grade"], printed["notes"][0]) == (300, 3, "The recording is simulated.")
    events = list(csv.DictReader((tmp_path / "events.tsv").open(), delimiter="\t"))
    assert {row["trial_type"] for row in events} >= {"burst", "low-amplitude", "burst-suppression"}
    expected = sorted((float(row["onset"]), float(row["duration"]), row["trial_type"]) for row in events)
    by_edfio = edfio.read_edf(tmp_path / "annotations.edf").annotations
    assert sorted((x.onset, x.duration, x.text.partition("@@")[0]) for x in by_edfio) == expected
    assert sorted(mne.read_annotations(tmp_path / "annotations.edf").onset) == approx([onset for onset, *_ in expected])
    trends = list(csv.DictReader((tmp_path / "trends.csv").open()))
    assert [row["time_s"] for row in trends] == [str(10 * k) for k in range(30)]
    assert (trends[3]["background"], trends[3]["log_amplitude_mean_C3-P3"]) == ("burst-suppression", "")


def test_inspect_lists_the_channels(recording):
    found = json.loads(run("inspect", recording, "--json").stdout)
    assert (found["duration_s"], found["gaps"]) == (300, [])
    assert found["channels"][0] == {"label": "EEG C3-P3", "rate_hz": 256, "unit": "uV"}


def test_the_same_seed_simulates_the_same_file_which_edfio_reads(tmp_path):
    for name in "ab":
        run("simulate", "preterm", "--out", tmp_path / f"{name}.edf", "--minutes", 1, "--seed", 5)
    assert (tmp_path / "a.edf").read_bytes() == (tmp_path / "b.edf").read_bytes()
    assert edfio.read_edf(tmp_path / "a.edf").duration == 60
    assert "burst" in (tmp_path / "a_events.tsv").read_text()


@pytest.mark.parametrize(
    ("content", "options", "cause"),
    [
        (None, [], "no such file"),
        (b"", [], "is empty"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", [], "not text"),
        (b"C3,P3\n" + b"1.5,2.5\n" * 99, [], "Give --rate"),
        ("edf", ["--channels", "C3-O1"], "no channel 'C3-O1'"),
        ("edf", ["--units", "kg"], "not a unit"),
        ("edf", ["--engine", "fast"], "native or reference"),
        ("edf", ["--model", "none.onnx"], "no such file"),
        ("edf", ["--rate", "often"], "--rate"),
    ],
)
def test_bad_input_exits_with_2_and_one_line_and_leaves_earlier_results(recording, tmp_path, content, options, cause):
    neoedge.analyze(recording, tmp_path / "out")
    before = {path: path.read_bytes() for path in (tmp_path / "out").iterdir()}
    if content is not None:
        (tmp_path / "in.csv").write_bytes(recording.read_bytes() if content == "edf" else content)
    assert cause in refused("analyze", tmp_path / "in.csv", "--out", tmp_path / "out", *options)
    assert {path: path.read_bytes() for path in (tmp_path / "out").iterdir()} == before


def test_a_failure_while_writing_leaves_the_earlier_results_whole(recording, tmp_path, monkeypatch):
    neoedge.analyze(recording, tmp_path, channels="C3-P3")
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    monkeypatch.setattr(writing, "as_json", lambda _: open("/dev/full", "wb", buffering=0).write(b"x"))  # noqa: PTH123, SIM115
    with pytest.raises(OSError, match="No space"):
        neoedge.analyze(recording, tmp_path)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


@pytest.mark.long
def test_in_a_batch_a_bad_recording_stops_no_other_and_finished_work_is_kept(recording, tmp_path):
    (tmp_path / "other").mkdir()
    paths = [shutil.copy(recording, tmp_path / name) for name in ("a.edf", "other/a.edf", "bad.edf", "c.edf")]
    paths[2].write_bytes(b"no recording")

    def statuses(*options, code):
        done = run("analyze", *paths, "--out", tmp_path / "out", "--jobs", 2, "--json", *options, code=code)
        assert ("bad.edf: not a recording" in done.stderr) == bool(code)
        return [result["status"] for result in json.loads(done.stdout)]

    assert statuses(code=2) == ["analysed", "analysed", "failed", "analysed"]
    shutil.copy(recording, paths[2])
    assert statuses(code=0) == ["kept", "kept", "analysed", "kept"]
    assert statuses("--channels", "C3-P3", code=0) == ["analysed"] * 4
    assert [row["grade"] for row in csv.DictReader((tmp_path / "out/recordings.csv").open())] == ["3"] * 4


def python(code, *arguments):
    return subprocess.run(
        [sys.executable, "-c", code, *map(str, arguments)], capture_output=True, text=True, check=False
    )


@pytest.mark.parametrize("command", [["analyze"], ["monitor", "--speed", "0"], ["qeeg"]])
def test_a_process_that_only_streams_needs_no_heavy_library(recording, model, tmp_path, command):
    code = (
        "import sys; sys.modules.update(dict.fromkeys("
        "['scipy', 'sklearn', 'onnx', 'onnxruntime', 'matplotlib', 'neoedge.export', 'neoedge.bench']));"
        "from neoedge.cli import main; main()"
    )
    rest = [tmp_path / "a.csv"] if command == ["qeeg"] else [tmp_path, "--model", model("burst-suppression", "svm")]
    done = python(code, *command, recording, "--out", *rest)
    assert done.returncode == 0, done.stderr


def test_a_missing_extra_is_named_with_its_install_command():
    done = python(
        "import sys; sys.modules['sklearn'] = None; from neoedge.cli import main; main()", "evaluate", "states", "."
    )
    assert (done.returncode, "pip install 'neoedge[train]'" in done.stderr) == (2, True)

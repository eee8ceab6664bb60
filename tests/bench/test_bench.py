"""That the benchmark runs and computes the right things. Its times are not tested."""

import json
from statistics import geometric_mean

import numpy as np
import pytest
from pytest import approx

from neoedge.bench import boards, run_benchmarks, vectorised
from neoedge.bench.machine import describe_machine
from neoedge.bench.output import write_outputs
from neoedge.bench.timing import Plan, accuracy_of, agreement_of, compared, error_of
from neoedge.files import as_json
from neoedge.kernels import reference
from support import run, unavailable


@pytest.mark.parametrize("name", ["variance", "nleo", "entropy"])
def test_the_numpy_peer_computes_the_same_thing(name):
    x = np.random.default_rng(0).normal(0, 20, 64 * 3000).astype(np.float32)
    assert np.mean(np.abs(getattr(vectorised, name)(x, 64) - getattr(reference, name)(x, 256, 64)) < 2e-3) > 0.998


def test_one_wrong_value_in_many_sets_the_error_on_the_scale_of_its_own_column():
    exact = np.tile([1000.0, 2.0], (5000, 1))
    exact[0] = np.nan
    native = exact.copy()
    assert error_of(native, exact) == 0
    native[7, 1] = 2.5
    assert accuracy_of((exact, exact), (native, exact)) == {"error": 0.25, "share_beyond_1e-4": 1 / 9998}


@pytest.mark.parametrize(
    ("native", "exact"),
    [
        ([1, np.nan], [1, 2]),
        ([1, 2], [1, np.nan]),
        ([1, np.inf], [1, 2]),
        ([1, 2], [1, np.inf]),
        ([np.nan], [np.nan]),
        ([], []),
        ([1], [1, 1]),
    ],
)
def test_a_value_that_one_side_lacks_or_nothing_to_compare_is_written_as_a_failure(native, exact):
    row = compared("a", "b", (1, 1), **accuracy_of((np.array(native, float), np.array(exact, float))))
    assert json.loads(as_json(row))["error"] == "failed"
    assert row["share_beyond_1e-4"] >= 0.5


def test_agreement_counts_only_the_frames_that_either_side_knows():
    nan = np.nan
    assert agreement_of(np.array([nan, nan, 1, 1, nan, 0]), np.array([nan, nan, 1, 0, 1, nan])) == 0.25
    assert agreement_of(np.full(3, nan), np.full(3, nan)) == 0


@pytest.mark.long
def test_a_run_writes_a_table_json_and_a_plot_and_two_runs_compare(tmp_path):
    found = json.loads(run("bench", "--only", "kernels,analysis,qeeg", "--out", tmp_path, "--json").stdout)
    rows = {(row["name"], row["baseline"]): row for row in found["results"]}
    assert rows["analysis", "reference"]["error"] < 1e-4
    assert rows["analysis", "reference"]["agreement"] >= 0.999
    assert rows["qeeg", "NumPy and SciPy"]["error"] < 1e-3
    assert all(row["speedup"] == approx(row["baseline_ms"] / row["native_ms"], rel=0.01) for row in rows.values())
    assert {path.name for path in tmp_path.iterdir()} == {"bench.json", "bench.md", "bench.png"}
    found["results"][0]["speedup"] *= 2
    (tmp_path / "later.json").write_text(json.dumps(found))
    change = json.loads(
        run("bench", "--compare", tmp_path / "bench.json", "--compare", tmp_path / "later.json", "--json").stdout
    )
    assert [row["change"] for row in change["results"]] == [2] + [1] * (len(rows) - 1)


def test_against_cmsis_dsp_the_stages_compute_the_same_and_keep_their_place(toolchain):
    """Instructions are counted and cycles modelled, not timed. The filters are far more exact than its biquads."""
    found = run_benchmarks(["cmsis"])
    if found["skipped"]:
        unavailable(found["skipped"]["cmsis"])
    *rows, mean = found["results"]
    filters = [row for row in rows if row["name"].startswith("IIR")]
    assert (len(rows), len(filters)) == (7, 2)
    assert max(row["error"] for row in rows) < 1e-6
    in_instructions = {row["name"]: row["baseline_instructions_per_s"] / row["instructions_per_s"] for row in rows}
    assert min(in_instructions[row["name"]] for row in rows if row not in filters) >= 1 / 1.25
    assert geometric_mean(row["instructions_per_s"] / row["baseline_unfused"] for row in rows) < 1
    assert geometric_mean(in_instructions.values()) >= 0.9
    assert mean["cycles_ratio"] <= 0.95
    assert max(row["cycles_ratio"] for row in rows) <= 1.2
    assert all(row["baseline_error"] > 50 * row["error"] for row in filters)


@pytest.mark.long
def test_the_race_with_emlearn_leaves_numpy_and_the_current_folder_as_they_were(
    tmp_path, tmp_path_factory, monkeypatch
):
    monkeypatch.chdir(current := tmp_path_factory.mktemp("current"))
    before = np.geterr()
    assert boards._against_emlearn(Plan(tmp_path, full=False))["speedup"] > 0
    assert (np.geterr(), list(current.iterdir())) == (before, [])


def test_without_its_source_cmsis_dsp_is_skipped_with_the_cure(monkeypatch, tmp_path):
    monkeypatch.setenv("CMSIS_DSP", str(tmp_path))
    assert "Set CMSIS_DSP" in run_benchmarks(["cmsis"])["skipped"]["cmsis"]


def test_a_raspberry_pi_is_described_with_its_temperature_and_throttling(tmp_path):
    files = {
        "proc/device-tree/model": "Raspberry Pi 4 Model B\0",
        "sys/class/thermal/thermal_zone0/temp": "61500\n",
        "sys/devices/platform/soc/soc:firmware/get_throttled": "50005\n",
    }
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True)
        (tmp_path / name).write_text(text)
    machine = describe_machine(tmp_path)
    assert (machine["model"], machine["temperature_c"], machine["throttled"]) == ("Raspberry Pi 4 Model B", 61.5, True)


def test_a_run_with_no_timed_row_is_written_without_a_plot(tmp_path):
    costs = {"name": "a board", "baseline": "real time", "speedup": 2.0}
    write_outputs({"machine": describe_machine(), "results": [costs]}, tmp_path)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["bench.json", "bench.md"]

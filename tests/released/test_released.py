"""What releases stored still opens, and computes what it did."""

import json
import shutil

import numpy as np
import pytest
from pytest import approx

from browsing import Client, reviewing
from neoedge import InputError, analyze, export, inspect, monitor
from neoedge.export.recipes.catalogue import RECIPES
from neoedge.kernels import stages
from neoedge.kernels.program import read_program
from neoedge.kernels.run import Run
from neoedge.live.cot.alarm import read_alarms
from neoedge.models.front_end import Inputs
from neoedge.models.keys import OutputKey
from neoedge.models.loading import load
from neoedge.models.stored_signals import STORED_NAMES
from neoedge.recordings.opening import open_recording
from released import first_filter, pin
from support import ROOT, real, same_bits


def test_a_model_of_every_recipe_and_classifier_is_stored():
    every = {f"{name}-{classifier}" for name, recipe in RECIPES.items() for classifier in recipe.classifiers}
    assert every <= {path.stem for path in pin.ONNX_FILES if path.exists()}


@pytest.mark.parametrize("path", pin.ONNX_FILES, ids=lambda path: path.stem)
def test_a_stored_model_gives_its_frames(path, monkeypatch):
    """Not to the bit: a model's filter tables are computed on the machine that loads it.

    Today's filters round otherwise, which can move a sample into the next bin of a histogram."""
    today = pin.frames_of(path)
    monkeypatch.setattr(stages, "biquads", first_filter.iir)
    found = pin.frames_of(path)
    with np.load(path.with_suffix(".npz")) as stored:
        assert set(stored) <= set(found)
        for key, expected in stored.items():
            assert not np.isnan(expected).all(), key
            assert found[key] == approx(expected, abs=1e-5, nan_ok=True), key
            assert today[key] == approx(expected, abs=5e-3, nan_ok=True), key
            assert np.mean(np.abs(today[key] - expected) > 1e-4) < 0.005, key


@pytest.mark.parametrize("path", pin.ONNX_FILES, ids=lambda path: path.stem)
def test_gated_by_the_reader_a_stored_model_still_answers_much_as_it_did(path):
    """The reader leaves out the recording's seizure too, which the earliest models took for background."""
    found = pin.frames_of(path, opened=load)
    with np.load(path.with_suffix(".npz")) as stored:
        (key,) = (key for key in stored if key.endswith("/probability@0"))
        before, after = stored[key], found[key]
    has_both = ~np.isnan(before + after)
    assert has_both.sum() >= 2 / 3 * np.isfinite(before).sum()
    assert np.median(np.abs(after - before)[has_both]) < 0.1


def test_a_stored_image_gives_its_frames_to_the_bit():
    found = pin.frames_of(pin.IMAGE_FILES[128])
    with np.load(pin.IMAGE_FILES[128].with_suffix(".npz")) as stored:
        assert set(stored) <= set(found)
        assert [key for key in stored if not same_bits(found[key], stored[key])] == []


def test_the_measures_of_a_stored_image_are_still_those_of_its_release():
    """Its bursts are those that stored models read by name, which no later front end changes."""
    recording = open_recording(pin.SIMULATED)
    signals = recording.read(range(3), 0, recording.duration_s)
    inputs = Inputs(128, ["left", "right"], has_ecg=True)
    named = Run(inputs.program(inputs.outputs({name: STORED_NAMES[name] for name in ("bursts", "quality")})))
    stored = Run(read_program(pin.IMAGE_FILES[128].read_bytes())).whole(signals)
    for key, frames in named.whole(signals).items():
        assert same_bits(frames, stored[key]), key


def test_stored_models_export_to_an_image_that_computes_what_the_stored_one_does(tmp_path):
    rate_hz, names = pin.IMAGES["128-hz"]
    models = [pin.as_stored(pin.HERE / "models" / f"{name}.onnx") for name in names]
    export.export_image(models, tmp_path / "new.image", rate_hz=rate_hz, measures=True)
    recording = open_recording(pin.SIMULATED)
    signals = recording.read(range(3), 0, recording.duration_s)
    new, stored = (
        Run(read_program(path.read_bytes())).whole(signals) for path in (tmp_path / "new.image", pin.IMAGE_FILES[128])
    )
    of_models = {key: frames for key, frames in stored.items() if OutputKey.parse(key).model}
    assert len(of_models) == 8
    assert set(stored) <= set(new)  # the measures keep their names, and are today's
    for key, expected in of_models.items():
        assert new[key] == approx(expected, rel=1e-5, abs=1e-5, nan_ok=True), key


@pytest.mark.parametrize("path", [*pin.ONNX_FILES, pin.IMAGE_FILES[256]], ids=lambda path: path.stem)
def test_a_stored_model_or_image_is_run_on_a_real_recording(path):
    summary = analyze(real("burst-suppression.edf"), models=[path]).summary
    described = inspect(path)
    assert set(described.get("models") or [described["recipe"]]) <= set(summary["models"])
    assert summary["grade_by_rule"] == 3


def test_a_runs_folder_of_version_1_opens_whole(tmp_path):
    """A monitor recorded 140 s from 23:50. A rater confirmed its seizure and made a note; nobody took the alarm."""
    shutil.unpack_archive(ROOT / "tests/formats/run-1.zip", tmp_path)
    folder = tmp_path / "run-001"
    stored = {path: path.read_bytes() for path in folder.iterdir()}
    summary = analyze(folder / "recording.bdf", events=folder / "corrections.tsv").summary
    (seizure,) = summary["seizures"]["events"]
    assert (summary["start_time"], summary["duration_s"], seizure["review"]) == ("23:50:00", 140, "confirmed")
    assert [(note["onset"], note["text"]) for note in summary["annotations"]] == [(75, "Phénobarbital")]
    with reviewing(folder / "recording.bdf") as address:
        assert [mark["start_s"] for mark in Client(address).get("state")["marks"]] == [30, 75]
    said = []
    found = monitor(folder / "recording.bdf", tmp_path, speed=0, duration_s=10, on_status=said.append)
    assert [text for text in said if "ALARM" in text] == [
        "ALARM (high): Before the restart: possible seizure from 23:50:31 (at first left: C3-P3)"
    ]
    of_stay = json.loads((tmp_path / "stay-001/summary.json").read_text())
    assert (found.summary["duration_s"], of_stay["seizures"]["events"][0]["review"]) == (10, "confirmed")
    assert of_stay["annotations"][0]["text"] == "Phénobarbital"
    assert {path: path.read_bytes() for path in stored} == stored


def test_a_stay_of_version_1_goes_on_whole(tmp_path):
    """Two runs of a replay. The first has a seizure and a note, and somebody acknowledged its alarm."""
    shutil.unpack_archive(ROOT / "tests/formats/stay-1.zip", tmp_path)
    (seizure,) = analyze(tmp_path / "stay-001/stay.json").summary["seizures"]["events"]
    before = read_alarms(tmp_path / "alarms.tsv")
    assert [(x.kind.type, x.acknowledged_by) for x in before] == [("seizure", "Zoë"), ("restart", "")]
    assert before[0].onset_s == pytest.approx(seizure["onset_s"], abs=10)
    with reviewing(tmp_path / "stay-001/stay.json") as address:
        assert [mark["note"] for mark in Client(address).get("state")["marks"]] == ["Phénobarbital"]


def test_a_model_on_more_channels_than_it_can_take_is_refused_in_words(tmp_path):
    models = [pin.HERE / "models/preterm-bursts-lr.onnx"]  # it picks the cleanest of up to 16
    export.export_image(models, tmp_path / "a.image", channels=16)
    with pytest.raises(InputError, match="Give fewer --channels"):
        export.export_image(models, tmp_path / "a.image", channels=17)
    with pytest.raises(InputError, match="Give fewer --channels"):
        analyze(real("burst-suppression.edf"), models=models, channels="all")

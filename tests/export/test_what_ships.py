"""`evaluate` scores the very answers that `analyze` gives. The EEG is simulated."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from sklearn.metrics import confusion_matrix

import neoedge
from neoedge import export
from neoedge.export.data.datasets import read_dataset
from neoedge.export.data.labels import UNLABELLED
from neoedge.export.data.offline import run_steps
from neoedge.export.recipes.catalogue import RECIPES
from neoedge.export.recipes.preterm_bursts import decide
from neoedge.models.loading import load
from neoedge.models.step import given
from neoedge.pipeline.trace import Trace
from released import pin
from support import spans

pytestmark = pytest.mark.long
MODELS = pin.HERE / "models"


def dataset_for(recipe, folder):
    pattern = pin.COHORTS[recipe][0]
    minutes = {"hie": 15, "continuity": 12, "states": 30, "seizures": 10}.get(pattern, 3)
    return neoedge.simulate(pattern, folder, subjects=4, minutes=minutes, seed=7, artefacts=["none"])


def in_spans(found, times_s):
    return np.any((found[:, :1] <= times_s) & (times_s < found[:, 1:]), axis=0)


@pytest.mark.parametrize("name", ["preterm-bursts-lr", "burst-suppression-fld", "low-amplitude-fld", "seizures-svm"])
def test_the_events_that_are_scored_are_those_of_analyze(name, tmp_path):
    recipe = RECIPES[pin.MODELS[name][0]]
    dataset, path, period_s = dataset_for(recipe.name, tmp_path), MODELS / f"{name}.onnx", 1 if "seiz" in name else 0.25
    called = np.zeros(2, int)  # of the frames of each true class
    for item in read_dataset(dataset):
        analysis = neoedge.analyze(item.path, models=[path])
        count = int(analysis.summary["duration_s"] / period_s)
        truth = recipe.target.consensus(item, period_s, count)
        is_called = in_spans(spans(analysis.events, recipe.target.event), period_s * (np.arange(count) + 0.5))
        called += [np.sum(is_called & (truth == label)) for label in (0, 1)]
    assert np.array(export.evaluate(path, dataset)["confusion"])[:, 1].tolist() == called.tolist() != [0, 0]


@pytest.mark.parametrize(("recipe", "trend", "bins"), [("continuity", "continuity", 6), ("states", "state", 3)])
def test_the_classes_that_are_scored_are_those_of_analyze(recipe, trend, bins, tmp_path):
    dataset, path, target = dataset_for(recipe, tmp_path), MODELS / f"{recipe}-fld.onnx", RECIPES[recipe].target
    pairs = []
    for item in read_dataset(dataset):
        names = neoedge.analyze(item.path, models=[path], seizures=False).trends[trend][::bins]
        truth = np.where(
            target.is_spoilt(item, 10 * bins, len(names)), UNLABELLED, target.consensus(item, 10 * bins, len(names))
        )
        pairs += [
            (target.classes[label], name)
            for label, name in zip(truth, names, strict=True)
            if name and label != UNLABELLED
        ]
    expected = confusion_matrix(*zip(*pairs, strict=True), labels=list(target.classes))
    assert export.evaluate(path, dataset)["confusion"] == expected.tolist()


@pytest.mark.parametrize("name", ["hie-amif-fld", "hie-supervector-gmm", "hie-hrv-svm", "hie-fusion-svm"])
def test_the_grades_that_are_scored_are_those_of_analyze_with_its_refusals(name, tmp_path, monkeypatch):
    recipe = RECIPES[pin.MODELS[name][0]]
    dataset = dataset_for(recipe.name, tmp_path)
    neoedge.simulate("continuous", tmp_path / "sim7-01.edf", minutes=15, artefacts=["loose-lead", "bridge"])
    (tmp_path / "sim7-01_events.tsv").write_text("onset\tduration\ttrial_type\n")
    model = load(MODELS / f"{name}.onnx")
    if "least_confidence" in model.card.choices:
        model = replace(model, card=replace(model.card, choices={**model.card.choices, "least_confidence": 0.6}))
    monkeypatch.setattr("neoedge.export.evaluation.load", lambda name: model)
    expected = np.zeros((len(recipe.target.classes),) * 2, int)
    for item in read_dataset(dataset):
        summary = neoedge.analyze(item.path, models=[model], seizures=False).summary
        grade = str(summary.get("hie", summary)["grade"])
        if grade in recipe.target.classes:
            expected[recipe.target.recording_class(item), recipe.target.classes.index(grade)] += 1
    found = export.evaluate("model.onnx", dataset)
    assert (found["confusion"], found["unanswered_share"]) == (expected.tolist(), 1 - expected.sum() / 4)
    assert expected.sum() < 4 or name != "hie-supervector-gmm"


def test_the_curve_by_threshold_adapts_as_the_model_does(tmp_path):
    dataset, path = neoedge.simulate("seizures", tmp_path, subjects=3, minutes=20, seed=7), MODELS / "seizures-svm.onnx"
    assert load(path).card.choices["adaptive_threshold"]
    curve = {row.pop("threshold"): row for row in export.evaluate(path, dataset)["seizures"]["by_threshold"]}
    for level in (0.1, 0.3, 0.7):
        found = export.evaluate(path, dataset, threshold=level)["seizures"]
        assert curve[level] == {name: found[name] for name in ("found_share", "false_per_hour")}


def test_burst_statistics_stand_beside_each_raters_and_within_quiet_sleep(tmp_path):
    neoedge.simulate("preterm", tmp_path, subjects=1, minutes=4, artefacts=["none"])
    every = "".join(f"{onset_s}\t{4 if onset_s < 120 else 7}\tburst\n" for onset_s in range(2, 240, 10))
    (tmp_path / "b.tsv").write_text(f"onset\tduration\ttrial_type\n{every}0\t120\tquiet-sleep\n")
    rows = ["recording\tsubject\tevents\trater", "sim0-01.edf\t1\tsim0-01_events.tsv\tA", "sim0-01.edf\t1\tb.tsv\tB"]
    (tmp_path / "dataset.tsv").write_text("\n".join(rows))
    found = export.evaluate(MODELS / "preterm-bursts-lr.onnx", tmp_path)
    true, made_up = found["burst_statistics"]
    assert (true["rater"], made_up["rater"], found["baseline"]) == ("A", "B", None)
    assert true["of_model"]["percent"] == approx(true["of_rater"]["percent"], abs=8)
    assert made_up["of_rater"]["mean_burst_s"] == approx(5.5, abs=0.3)
    asleep = found["burst_statistics_in_quiet_sleep"][1]["of_rater"]
    assert (asleep["mean_burst_s"], asleep["mean_ibi_s"], asleep["max_ibi_s"]) == (4, 6, 6)


def test_short_intervals_are_removed_as_well_as_short_bursts():
    def frames(text):
        return np.array(list(text), np.float32)[:, None]

    probability = given("probability")
    known = {probability: [Trace(frames("00000111110001111000011100000"), 0.25)]}
    (decided,) = run_steps(known, decide(probability))["decision"]
    assert decided.values.tolist() == frames("00000111111111111000000000000").tolist()

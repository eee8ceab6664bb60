"""No option is accepted that does nothing, and raters' marks and grades are heeded. The EEG is simulated."""

import json

import numpy as np
import pytest
from pytest import approx
from sklearn.metrics import cohen_kappa_score, roc_auc_score

import neoedge
from neoedge import InputError, export
from neoedge.export.data.examples import Reading
from neoedge.export.recipes.catalogue import RECIPES
from neoedge.export.recipes.cohort import open_cohort
from neoedge.export.recipes.grades import MILD_OR_WORSE
from neoedge.export.recipes.options import ALLOWED
from neoedge.export.recipes.supervectors import HEART, graded_rows
from neoedge.findings.votes import count_votes
from released.pin import COHORTS
from support import needs_pytorch, run

pytestmark = pytest.mark.long
# One of them must give another model than the default.
OTHER_VALUES = {
    "select": ["none", "forward"],
    "normalise": ["running"],
    "cancel_ecg": [True],
    "per_recording": [True],
    "sleep_states": [False],
    "decide": ["vote"],
    "least_confidence": [0.9],
    "relevance": [2],
    "fuse": ["concatenate"],
    "eeg_weight": [0.8],
    "flash_kb": [77, 130, 145],
    "threshold": [0.31],
    "adaptive_threshold": [True],
    "updates": [21],
    "start": ["builtin:seizures"],
}
# Grade 1 has most votes, and grade 2 wins between the two.
CLOSE_HOUR = {
    "votes": np.eye(3)[[0, 0, 0, 1, 1, 2]],
    "pairs": np.array([[1, 1, 1]] * 2 + [[0, 1, 1]] * 4),
    "probability": np.array([[0.4, 0.3, 0.3]] * 3 + [[0.1, 0.3, 0.6]] * 3),
}


@pytest.fixture(scope="module")
def small(tmp_path_factory):
    folder = tmp_path_factory.mktemp("small")

    def made(recipe):
        pattern, subjects, minutes = ("seizures", 2, 6) if recipe == "seizures" else COHORTS[recipe]
        if not (folder / pattern).exists():
            neoedge.simulate(pattern, folder / pattern, subjects=subjects, minutes=minutes + 5 * (pattern == "hie"))
        return folder / pattern

    return made


def cohort_of(recipe, dataset, classifier=None, **options):
    method = RECIPES[recipe]
    return open_cohort(method, dataset, method.options_from(classifier, options), Reading(), least_subjects=2)


def behaviour(recipe, dataset, classifier=None, **options):
    """The steps with all their weights, and what the card makes of a close vote with the outputs that they have."""
    cohort = cohort_of(recipe, dataset, classifier, **options)
    fit = cohort.fit()
    frames = {name: values for name, values in CLOSE_HOUR.items() if name in fit.outputs}
    return fit.outputs, count_votes(frames, cohort.recipe.card(cohort.options, fit, True).choices).winner


@pytest.mark.parametrize(("recipe", "classifier"), [(name, c) for name in RECIPES for c in RECIPES[name].classifiers])
def test_every_option_changes_the_model_or_is_refused(small, recipe, classifier, tmp_path):
    assert set(OTHER_VALUES) == set(ALLOWED) - {"seed"}
    quick = {}
    if classifier == "network":
        needs_pytorch()
        quick = {"updates": 20}
    usual = behaviour(recipe, small(recipe), classifier, **quick)

    def changes(name, value):
        try:
            return behaviour(recipe, small(recipe), classifier, **quick | {name: value}) != usual
        except InputError as error:
            assert "room for fewer" in str(error)
            return False

    for name, values in OTHER_VALUES.items():
        if name in RECIPES[recipe].options_taken(classifier):
            assert any(changes(name, value) for value in values), name
        else:
            with pytest.raises(InputError, match=f"has no option '{name}'"):
                export.train(recipe, small(recipe), tmp_path / "a.onnx", classifier=classifier, **{name: values[0]})


def test_there_is_nothing_to_weigh_in_joined_supervectors():
    with pytest.raises(InputError, match="nothing to weigh"):
        RECIPES["hie-fusion"].options_from(None, {"fuse": "concatenate", "eeg-weight": 0.8})


def test_the_second_vote_changes_the_grade_at_the_usual_least_confidence_and_is_never_certain():
    votes = {way: count_votes(CLOSE_HOUR, {"decide": way}) for way in ("vote", "two-step", "probability")}
    assert [vote.winner for vote in votes.values()] == [0, 1, 2]
    second = count_votes(CLOSE_HOUR, {"decide": "two-step", "least_confidence": 0.5})
    assert (second.winner, second.confidence) == (1, approx(4 / 6 * 5 / 6))
    assert count_votes(CLOSE_HOUR, {"decide": "two-step", "least_confidence": 0.6}).winner is None
    unanimous = count_votes({**CLOSE_HOUR, "pairs": np.array([[0, 1, 1]] * 6)}, {"decide": "two-step"})
    assert (unanimous.confidence, unanimous.is_certain) == (approx(5 / 6), False)


def rows_of(dataset):
    return [line.split("\t") for line in (dataset / "dataset.tsv").read_text().splitlines()[1:]]


@pytest.mark.parametrize("recipe", ["continuity", "hie-amif", "hie-supervector", "hie-hrv", "hie-fusion"])
def test_what_lies_under_an_artefact_mark_does_not_reach_a_graders_weights(small, recipe, tmp_path):
    """The same marks over other EEG give the same model. Without the marks, they give another."""
    dataset = small(recipe)
    (tmp_path / "bad.tsv").write_text(
        "onset\tduration\ttrial_type\n600\t239\tartefact\n" + "839\t361\tBAD_move\n" * (recipe != "continuity")
    )

    def fitted(is_spoilt, events):
        lines = ["recording\tsubject\tevents\tlabel"]
        for name, subject, _, label in rows_of(dataset):
            data = bytearray((dataset / name).read_bytes())
            if is_spoilt:  # the last minute is the first again
                header, records = int(data[184:192]), int(data[236:244])
                minute = 60 * (len(data) - header) // records
                data[-minute:] = data[header : header + minute]
            (tmp_path / f"{is_spoilt}-{name}").write_bytes(data)
            lines.append(f"{is_spoilt}-{name}\t{subject}\t{events}\t{label}")
        (tmp_path / "dataset.tsv").write_text("\n".join(lines))
        return behaviour(recipe, tmp_path)[0]

    assert fitted(False, "bad.tsv") == fitted(True, "bad.tsv") != fitted(True, "")


def test_raters_may_disagree_on_a_grade(small, tmp_path):
    dataset = small("hie-hrv")
    first = [label for *_, label in rows_of(dataset)]
    second = ["2", "3", *first[2:]]  # the first is now worse, and the second still is
    lines = ["recording,subject,rater,label"]
    for (name, subject, *_), *labels in zip(rows_of(dataset), first, second, strict=True):
        lines += [
            f"{dataset / name},{subject},{rater},Grade {label}" for rater, label in zip("AB", labels, strict=True)
        ]
    (tmp_path / "dataset.csv").write_text("\n".join(lines))
    agreed = json.loads(run("raters", tmp_path, "--json").stdout)
    assert agreed["cohen_kappa"]["A-B"] == approx(cohen_kappa_score(first, second), abs=1e-4)
    assert agreed["labels"]["agreed_share"] == 6 / 8
    assert agreed["labels"]["disagreements"][0] == {"recording": "sim0-01.edf", "labels": {"A": "1", "B": "2"}}
    assert len(cohort_of("hie-supervector", tmp_path).with_labels().items) == 6
    export.train("hie-hrv", dataset, tmp_path / "a.onnx", classifier="gmm")
    scores = export.evaluate(tmp_path / "a.onnx", tmp_path)
    assert (scores["scored_subjects"], scores["unscored_subjects"]) == (7, ["sim0-01"])
    said = [
        neoedge.analyze(dataset / name, models=[tmp_path / "a.onnx"]).summary["hie"]["grade"]
        for name, *_ in rows_of(dataset)
    ]
    for rater, labels in (("A", first), ("B", second)):
        is_right = [MILD_OR_WORSE.of_recordings[label] == own for label, own in zip(labels, said, strict=True)]
        assert scores["per_rater"][rater]["accuracy"] == np.mean(is_right)
    (tmp_path / "dataset.csv").write_text("\n".join(lines).replace(",B,", ",,").replace(",A,", ",,"))
    with pytest.raises(InputError, match="name them in a column `rater`"):
        export.rater_agreement(tmp_path)


def test_the_heart_keeps_the_features_with_an_auc_over_60_percent_and_the_mean_interval(small):
    cohort = cohort_of("hie-hrv", small("hie-hrv"))
    examples = [cohort.example(item).without_spoilt(MILD_OR_WORSE) for item in cohort.items]
    rows = graded_rows(examples, cohort.options, HEART.features, MILD_OR_WORSE)
    aucs = {name: roc_auc_score(rows.y, x) for name, x in zip(cohort.recipe.feature_names, rows.x.T, strict=True)}
    expected = [name for name, auc in aucs.items() if abs(auc - 0.5) > 0.1 or name == "mean"]
    assert cohort.fit().choices["features"] == expected != list(aucs)
    assert export.evaluate("hie-hrv", small("hie-hrv"), classifier="gmm")["feature_auc"] == approx(aucs, abs=1e-4)

"""A user's own classifier, as an estimator and as an ONNX file. The EEG is simulated."""

import json

import numpy as np
import onnxruntime
import pandas
import pytest
from pytest import approx
from skl2onnx import to_onnx
from sklearn.calibration import CalibratedClassifierCV
from sklearn.decomposition import PCA
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.ensemble import (
    ExtraTreesClassifier,
    GradientBoostingClassifier,
    HistGradientBoostingClassifier,
    RandomForestClassifier,
)
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GridSearchCV
from sklearn.neighbors import KNeighborsClassifier
from sklearn.neural_network import MLPClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import MinMaxScaler, RobustScaler, StandardScaler
from sklearn.svm import SVC, LinearSVC
from sklearn.tree import DecisionTreeClassifier

import neoedge
from neoedge import InputError, export
from neoedge.export.onnx.event_class import event_column
from support import refused, run

pytestmark = pytest.mark.filterwarnings("ignore:.*compared with the ONNX file", "ignore:.*prob[AB]_")

FEATURES = ["median_amplitude", "entropy", "spectral_edge"]


@pytest.fixture(scope="module")
def table(cohort, tmp_path_factory):
    path = tmp_path_factory.mktemp("features") / "features.csv"
    run("features", "burst-suppression", cohort("burst-suppression"), "--out", path)
    rows = np.genfromtxt(path, delimiter=",", names=True)[::30]
    return np.column_stack([rows[name] for name in FEATURES]).astype(np.float32), rows["label"].astype(int)


def as_file(estimator, x, folder):
    (folder / "own.onnx").write_bytes(to_onnx(estimator, x[:1]).SerializeToString())
    return folder / "own.onnx"


def as_it_is(estimator, x, folder):
    return estimator


def imported(model, folder, features=FEATURES, **settings):
    return export.import_model("burst-suppression", model, folder / "ours.onnx", features=features, **settings)


def probabilities(folder, x):
    return onnxruntime.InferenceSession(folder / "ours.onnx").run(None, {"features": x})[0]


def assert_finds_the_bursts(folder, recording):
    """Bursts are about a fifth of this recording, so an inverted model is far off."""
    by_model = neoedge.analyze(recording, models=[folder / "ours.onnx"]).summary["bursts"]["percent"]
    untrained = neoedge.analyze(recording).summary["bursts"]["percent"]
    assert by_model == approx(untrained, abs=10)
    assert untrained < 35


@pytest.mark.parametrize("given", [as_file, as_it_is])
@pytest.mark.parametrize(
    "parts",
    [
        (MinMaxScaler(), PCA(2, whiten=True), LogisticRegression()),
        (RobustScaler(), CalibratedClassifierCV(SVC(), ensemble=False)),
        (StandardScaler(), CalibratedClassifierCV(SVC(), cv=3)),
        (StandardScaler(), CalibratedClassifierCV(SVC(kernel="linear"), ensemble=False)),
        (StandardScaler(), CalibratedClassifierCV(LinearSVC(), ensemble=False)),
        (StandardScaler(), MLPClassifier((8, 4), random_state=0, max_iter=2000)),
    ],
)
def test_a_users_own_model_imports_and_finds_bursts(tmp_path, table, recording, parts, given):
    x, y = table
    pipeline = make_pipeline(*parts).fit(x, y)
    imported(given(pipeline, x, tmp_path), tmp_path)
    assert probabilities(tmp_path, x) == approx(pipeline.predict_proba(x), abs=1e-4)
    assert_finds_the_bursts(tmp_path, recording)


@pytest.mark.parametrize("given", [as_file, as_it_is])
@pytest.mark.parametrize(
    "parts",
    [
        (DecisionTreeClassifier(random_state=0),),
        (RandomForestClassifier(random_state=0),),
        (StandardScaler(), ExtraTreesClassifier(20, random_state=0)),
        (GradientBoostingClassifier(random_state=0),),
        (HistGradientBoostingClassifier(max_iter=30, random_state=0),),
        (CalibratedClassifierCV(RandomForestClassifier(5, random_state=0), cv=2),),
    ],
    ids=lambda parts: type(parts[-1]).__name__,
)
def test_trees_import_and_our_stage_gives_scikit_learns_probabilities(tmp_path, table, recording, parts, given):
    x, y = table
    y = y ^ (np.random.default_rng(0).random(len(y)) < 0.03)  # so that the trees grow deep
    pipeline = make_pipeline(*parts).fit(x, y)
    imported(given(pipeline, x, tmp_path), tmp_path)  # it compares the native stage with the original
    assert probabilities(tmp_path, x) == approx(pipeline.predict_proba(x), abs=1e-4)
    assert_finds_the_bursts(tmp_path, recording)


def test_a_forest_gives_the_hosts_bits_on_a_device_at_the_predicted_cost(toolchain, tmp_path, table):
    x, y = table
    imported(RandomForestClassifier(random_state=0).fit(x, y ^ (np.arange(len(y)) % 30 == 0)), tmp_path)
    planned = export.export_image([tmp_path / "ours.onnx"], tmp_path / "a.image", rate_hz=64, board="mps2-an386")
    found = export.verify(tmp_path / "a.image", emulate="mps2-an386")
    assert (found["identical"], found["instructions_per_s"]) == (True, approx(planned["instructions_per_s"], rel=0.25))


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize(
    "estimator",
    [
        LinearDiscriminantAnalysis(),
        CalibratedClassifierCV(make_pipeline(StandardScaler(), SVC()), ensemble=False),
        CalibratedClassifierCV(make_pipeline(StandardScaler(), SVC())),
        CalibratedClassifierCV(make_pipeline(StandardScaler(), LogisticRegression()), ensemble=False),
        GridSearchCV(make_pipeline(StandardScaler(), LogisticRegression()), {"logisticregression__C": [0.1, 1]}),
    ],
)
def test_an_estimator_that_skl2onnx_alone_gets_wrong_imports_right(tmp_path, table, recording, estimator):
    x, y = table
    assert imported(estimator.fit(x, y), tmp_path)["choices"]["not_checked"] == []
    assert probabilities(tmp_path, x) == approx(estimator.predict_proba(x), abs=1e-4)
    assert_finds_the_bursts(tmp_path, recording)


@pytest.mark.parametrize("given", [as_file, as_it_is])
@pytest.mark.parametrize("classifier", [LogisticRegression(), MLPClassifier((4,), random_state=0, max_iter=2000)])
def test_a_burst_is_the_event_though_its_label_comes_first(tmp_path, table, recording, classifier, given):
    x, y = table
    pipeline = make_pipeline(StandardScaler(), classifier).fit(x, np.where(y == 1, "burst", "interburst"))
    assert imported(given(pipeline, x, tmp_path), tmp_path)["choices"]["event_label"] == "burst"
    assert probabilities(tmp_path, x) == approx(pipeline.predict_proba(x)[:, ::-1], abs=1e-4)
    assert_finds_the_bursts(tmp_path, recording)


@pytest.mark.parametrize(
    ("labels", "event", "column"),
    [
        (["0", "1"], "burst", 1),
        (["-1", "1"], "burst", 1),
        (["False", "True"], "seizure", 1),
        (["Bursts", "quiet"], "burst", 0),
        (["IBI", "SAT"], "burst", 1),
        (["bckg", "sz"], "seizure", 1),
        (["ictal", "interictal"], "seizure", 0),
        (["non_seizure", "seizure"], "seizure", 1),
        (["1", "2"], "burst", None),
        (["0", "2"], "burst", None),
        (["a", "b"], "seizure", None),
        ([], "burst", None),
    ],
)
def test_labels_name_the_event_or_leave_it_open(labels, event, column):
    assert event_column(labels, event) == column


@pytest.mark.parametrize("given", [as_file, as_it_is])
def test_labels_that_leave_it_open_are_never_taken_the_wrong_way(tmp_path, table, recording, given):
    x, y = table
    with pytest.warns(UserWarning, match="the second was taken for burst"):
        imported(given(LogisticRegression().fit(x, y + 1), x, tmp_path), tmp_path)
    burst_first = given(LogisticRegression().fit(x, 2 - y), x, tmp_path)
    with pytest.raises(InputError, match="its classes are '1' and '2', and which is burst is not clear"):
        imported(burst_first, tmp_path)
    with pytest.raises(InputError, match=r"no class 3\. Give --event-label 1 or 2"):
        imported(burst_first, tmp_path, event_label=3)
    imported(burst_first, tmp_path, event_label=1)
    assert_finds_the_bursts(tmp_path, recording)


@pytest.mark.parametrize("classifier", [SVC(), LogisticRegression()])
def test_a_file_in_which_skl2onnx_calibrated_the_wrong_score_is_refused(tmp_path, table, classifier):
    x, y = table
    estimator = CalibratedClassifierCV(make_pipeline(StandardScaler(), classifier), ensemble=False).fit(x, y)
    arguments = ["--features", ",".join(FEATURES), "--event-label", "1", "--out", tmp_path / "ours.onnx"]
    assert "the wrong score" in refused("import", "burst-suppression", as_file(estimator, x, tmp_path), *arguments)
    assert not (tmp_path / "ours.onnx").exists()


@pytest.mark.parametrize("given", [as_file, as_it_is])
def test_a_model_fitted_on_inverted_labels_is_refused(tmp_path, table, cohort, given):
    x, y = table
    inverted = given(LogisticRegression().fit(x, 1 - y), x, tmp_path)
    for dataset in (None, cohort("burst-suppression")):
        with pytest.raises(InputError, match="it runs the wrong way"):
            imported(inverted, tmp_path, check_on=dataset)


def test_features_that_are_mixed_up_get_a_warning_that_reaches_the_analysis(tmp_path, table, recording):
    x, y = table
    like_the_variance = 3 * x[:, :1] ** 2
    estimator = LogisticRegression().fit(like_the_variance, y)
    with pytest.warns(UserWarning, match="Check the order of its features"):
        imported(estimator, tmp_path, features="median_amplitude")
    notes = neoedge.analyze(recording, models=[tmp_path / "ours.onnx"]).summary["notes"]
    assert any("Check the order of its features" in note for note in notes)


def test_an_import_says_what_it_could_not_check(tmp_path, table):
    x, y = table
    useless = LogisticRegression().fit(x, y)
    useless.coef_[:] = 0
    arguments = ["--features", ",".join(FEATURES), "--out", tmp_path / "ours.onnx", "--json"]
    done = run("import", "burst-suppression", as_file(useless, x, tmp_path), *arguments)
    doubts = json.loads(done.stdout)["choices"]["not_checked"]
    direction, estimator = doubts
    assert "direction could not be confirmed" in direction
    assert "not with the estimator" in estimator
    assert all(doubt in done.stderr for doubt in doubts)
    assert neoedge.inspect(tmp_path / "ours.onnx")["choices"]["not_checked"] == doubts


@pytest.mark.parametrize("first", [StandardScaler(), "passthrough", None])
def test_an_estimator_fitted_on_a_data_frame_names_its_own_features(tmp_path, table, first):
    x, y = table
    estimator = make_pipeline(first, LogisticRegression()).fit(pandas.DataFrame(x, columns=FEATURES), y)
    assert imported(estimator, tmp_path, features=None)["choices"]["features"] == FEATURES
    with pytest.raises(InputError, match="fitted on the columns median_amplitude, entropy, spectral_edge"):
        imported(estimator, tmp_path, features=FEATURES[::-1])


@pytest.mark.parametrize("given", [as_file, as_it_is])
@pytest.mark.parametrize(
    ("classifier", "features", "cause"),
    [
        (KNeighborsClassifier(3), FEATURES, "cannot run the operator"),
        (SVC(), FEATURES, "gives no probabilities"),
        (CalibratedClassifierCV(LinearSVC(), method="isotonic", ensemble=False), FEATURES, "method='sigmoid'"),
        (LogisticRegression(), None, "does not take one input of 5 features"),
    ],
)
def test_what_cannot_be_imported_is_refused_by_name(tmp_path, table, classifier, features, cause, given):
    x, y = table
    model = given(make_pipeline(StandardScaler(), classifier).fit(x, y), x, tmp_path)
    with pytest.raises(InputError, match=cause):
        imported(model, tmp_path, features)
    assert not (tmp_path / "ours.onnx").exists()


@pytest.mark.parametrize("given", [as_file, as_it_is])
def test_three_classes_are_refused_as_that(tmp_path, table, given):
    x, y = table
    with pytest.raises(InputError, match="it has 3 classes"):
        imported(given(LogisticRegression().fit(x, y * (1 + np.arange(len(y)) % 2)), x, tmp_path), tmp_path)


@pytest.mark.parametrize(("model", "cause"), [(LogisticRegression(), "not been fitted"), (3, "give a fitted")])
def test_what_is_no_fitted_classifier_is_refused(tmp_path, model, cause):
    with pytest.raises(InputError, match=cause):
        imported(model, tmp_path)


def test_a_foreign_model_is_pointed_to_import(tmp_path, table, recording):
    path = as_file(LogisticRegression().fit(*table), table[0], tmp_path)
    assert "run `neoedge import`" in refused("analyze", recording, "--model", path)

import numpy as np
import onnxruntime
import pytest
from pytest import approx
from skl2onnx import to_onnx
from sklearn.calibration import CalibratedClassifierCV
from sklearn.decomposition import PCA
from sklearn.ensemble import RandomForestClassifier
from sklearn.linear_model import LogisticRegression
from sklearn.neural_network import MLPClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import MinMaxScaler, RobustScaler, StandardScaler
from sklearn.svm import SVC, LinearSVC

import neoedge
from neoedge import InputError, export
from support import refused, run

FEATURES = ["median_amplitude", "entropy", "spectral_edge"]


@pytest.fixture(scope="module")
def table(cohort, tmp_path_factory):
    path = tmp_path_factory.mktemp("features") / "features.csv"
    run("features", "burst-suppression", cohort("burst-suppression"), "--out", path)
    rows = np.genfromtxt(path, delimiter=",", names=True)[::30]
    return np.column_stack([rows[name] for name in FEATURES]).astype(np.float32), rows["label"].astype(int)


def converted(tmp_path, table, *steps):
    pipeline = make_pipeline(*steps).fit(*table)
    (tmp_path / "own.onnx").write_bytes(to_onnx(pipeline, table[0][:1]).SerializeToString())
    return pipeline


@pytest.mark.parametrize(
    "steps",
    [
        (MinMaxScaler(), PCA(2, whiten=True), LogisticRegression()),
        (RobustScaler(), CalibratedClassifierCV(SVC(), ensemble=False)),
        (StandardScaler(), CalibratedClassifierCV(SVC(kernel="linear"), ensemble=False)),
        (StandardScaler(), CalibratedClassifierCV(LinearSVC(), ensemble=False)),
        (StandardScaler(), MLPClassifier((8, 4), random_state=0, max_iter=2000)),
    ],
)
def test_a_users_own_model_imports_and_finds_bursts(tmp_path, table, recording, steps):
    pipeline = converted(tmp_path, table, *steps)
    export.import_model("burst-suppression", tmp_path / "own.onnx", tmp_path / "ours.onnx", features=FEATURES)
    found = onnxruntime.InferenceSession(tmp_path / "ours.onnx").run(None, {"features": table[0]})[0]
    assert found == approx(pipeline.predict_proba(table[0]), abs=1e-4)
    assert (
        neoedge.analyze(recording, tmp_path / "out", models=[tmp_path / "ours.onnx"]).summary["bursts"]["per_minute"]
        > 1
    )


@pytest.mark.parametrize(
    ("classifier", "features", "cause"),
    [
        (RandomForestClassifier(3), FEATURES, "cannot run the operator TreeEnsembleClassifier"),
        (SVC(), FEATURES, "gives no probabilities"),
        (LogisticRegression(), None, "does not take one input of 5 features"),
    ],
)
def test_what_cannot_be_imported_is_refused_by_name(tmp_path, table, classifier, features, cause):
    converted(tmp_path, table, StandardScaler(), classifier)
    with pytest.raises(InputError, match=cause):
        export.import_model("burst-suppression", tmp_path / "own.onnx", tmp_path / "ours.onnx", features=features)
    assert not (tmp_path / "ours.onnx").exists()


def test_a_foreign_model_is_pointed_to_import(tmp_path, table, recording):
    converted(tmp_path, table, LogisticRegression())
    assert "run `neoedge import`" in refused("analyze", recording, "--model", tmp_path / "own.onnx")

"""The ONNX graphs of our models: from skl2onnx, in float32, and equal to scikit-learn and the native stages."""

import subprocess
import sys
from dataclasses import replace

import numpy as np
import onnx
import onnxruntime
import pytest
from onnx import TensorProto
from pytest import approx
from skl2onnx import to_onnx
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

import neoedge
from neoedge import InputError
from neoedge.export.data.offline import run_on_rows
from neoedge.export.fitting.classifiers import CLASSIFIERS
from neoedge.export.fitting.sampling import Rows
from neoedge.export.onnx.conversion import converted
from neoedge.export.onnx.writing import model_bytes
from neoedge.export.recipes.catalogue import RECIPES
from neoedge.models import roles
from neoedge.models.card import Card
from neoedge.models.front_end import EEG
from neoedge.models.model import Model
from support import run

EVERY_MODEL = [(name, classifier) for name, recipe in RECIPES.items() for classifier in recipe.classifiers]
CARD = Card("test", "any", roles.BURSTS, roles.BURSTS.classes, simulated=True, least_s=0)


def fitted(name):
    rng = np.random.default_rng(0)
    y = rng.integers(2, size=800)
    x = rng.normal(size=(800, 1 if name == "threshold" else 4)) + y[:, None]
    return CLASSIFIERS[name](Rows(x, y, rng.integers(5, size=800)), rng)


def written(classifier, conversion):
    return model_bytes(Model(CARD, {"probability": classifier.probability(EEG)}), [conversion])


@pytest.mark.parametrize("name", CLASSIFIERS)
def test_scikit_learn_stock_onnxruntime_and_the_native_stage_agree_on_new_rows(name):
    classifier = fitted(name)
    x = np.random.default_rng(1).normal(0.5, 2, (3000, classifier.sample.shape[1])).astype(np.float32)
    session = onnxruntime.InferenceSession(written(classifier, converted(classifier)))
    expected = classifier.estimator.predict_proba(x.astype(float))
    assert session.run(["probabilities"], {"features": x})[0] == approx(expected, abs=1e-4)
    assert run_on_rows(classifier.probability, x) == approx(expected[:, 1:], abs=1e-4)
    assert np.ptp(expected) > 0.9


@pytest.mark.parametrize(("wrong", "engine"), [("graph", "onnxruntime"), ("steps", "the native stages")])
def test_a_conversion_that_differs_is_refused(wrong, engine):
    classifier, other = fitted("fld"), converted(fitted("lr"))
    with pytest.raises(InputError, match=f"no model is written: {engine}"):
        written(classifier, replace(converted(classifier), **{wrong: getattr(other, wrong)}))


@pytest.mark.parametrize("classes", [2, 3])
def test_our_converter_gives_a_discriminants_own_probabilities(classes):
    rng = np.random.default_rng(0)
    y = rng.integers(classes, size=300)
    x = (rng.normal(size=(300, 3)) + y[:, None]).astype(np.float32)
    discriminant = LinearDiscriminantAnalysis().fit(x, y)
    session = onnxruntime.InferenceSession(to_onnx(discriminant, x, options={"zipmap": False}).SerializeToString())
    labels, probabilities = session.run(None, {"X": x})
    assert probabilities == approx(discriminant.predict_proba(x), abs=1e-5)
    assert np.array_equal(labels, discriminant.predict(x))


@pytest.mark.parametrize(
    ("classifier", "operator"), [("lr", "LinearClassifier"), ("fld", "LinearClassifier"), ("svm", "SVMClassifier")]
)
def test_the_burst_classifiers_are_skl2onnxs_operators(model, classifier, operator):
    assert operator in {node.op_type for node in onnx.load(model("preterm-bursts", classifier)).graph.node}


@pytest.mark.parametrize(("recipe", "classifier"), EVERY_MODEL)
def test_every_model_is_float32_from_skl2onnx_and_runs_silently_on_features_alone(model, recipe, classifier, capfd):
    path = model(recipe, classifier)
    # The network is no estimator, and takes 64 frames for each row that it gives.
    producer, rows = ("neoedge", 3 * 64) if classifier == "network" else ("skl2onnx", 3)
    onnx.checker.check_model(path, full_check=True)
    proto = onnx.shape_inference.infer_shapes(onnx.load(path))
    types = {tensor.data_type for tensor in proto.graph.initializer}
    types |= {value.type.tensor_type.elem_type for value in proto.graph.value_info}
    assert (proto.producer_name, types - {TensorProto.INT64}) == (producer, {TensorProto.FLOAT})
    capfd.readouterr()
    session = onnxruntime.InferenceSession(path)
    assert "not used by any node" not in capfd.readouterr().err
    (given,) = session.get_inputs()
    found = session.run(["probabilities"], {"features": np.ones((rows, given.shape[1]), np.float32)})[0]
    assert found.shape == (3, len(neoedge.inspect(path)["classes"]))
    assert found.sum(axis=1) == approx(1, abs=1e-4)


def test_another_process_writes_the_same_file(model, cohort, tmp_path):
    """With several classifiers in it, since skl2onnx makes up the names inside each."""
    run("train", "hie-hrv", cohort("hie-hrv"), "--out", tmp_path / "again.onnx")
    assert (tmp_path / "again.onnx").read_bytes() == model("hie-hrv", "svm").read_bytes()


def test_a_model_is_known_by_its_content_and_read_without_onnx(model, tmp_path):
    (tmp_path / "model").write_bytes(model("preterm-bursts", "svm").read_bytes())
    code = "import sys, neoedge; print(neoedge.inspect('model')['kind'], {'onnx', 'sklearn'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path, text=True) == "model set()\n"

"""A user's own classifier, as a fitted scikit-learn estimator or as an ONNX file."""

import textwrap
from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import onnx
from onnx import helper, numpy_helper
from sklearn.calibration import CalibratedClassifierCV
from sklearn.exceptions import NotFittedError
from sklearn.frozen import FrozenEstimator
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.utils.validation import check_is_fitted

from ...errors import InputError
from ...files import check_readable
from ..fitting.estimators import Averaged, Estimator
from .conversion import by_skl2onnx
from .graphs import inputs_of, session_of

LABEL_ATTRIBUTES = ("classlabels_strings", "classlabels_int64s", "classlabels_ints")
SUPPORTED = "Use scalers, PCA, linear models, an SVM, an MLP, trees, forests or gradient boosting."
IN_FLOAT32 = "Convert it with float32 features."
GIVE_THE_ESTIMATOR = "Give the estimator itself to neoedge.export.import_model."
NO_PROBABILITIES = "it gives no probabilities of two classes. Wrap an SVM in CalibratedClassifierCV."


@dataclass(frozen=True)
class Foreign:
    name: str  # for messages
    model: onnx.ModelProto
    labels: Sequence[str]  # of its columns; none where the file does not hold them
    estimator: Estimator | None = None


def _wrong_width(name: str, width: int) -> InputError:
    return InputError(f"{name}: it does not take one input of {width} features. Name its own with --features.")


def too_many_classes(name: str, count: int) -> InputError:
    return InputError(f"{name}: it has {count} classes. Fit it on two: the event, and all else.")


def _as_text(label: object) -> str:
    if isinstance(label, bytes):
        return label.decode(errors="replace")
    return f"{label:g}" if isinstance(label, float) else str(label)


def _stored_labels(graph: onnx.GraphProto) -> list[str]:
    """The last that the graph mentions: an inner estimator may number the classes that the outer one names."""
    weights = {tensor.name: tensor for tensor in graph.initializer}
    for node in reversed(graph.node):
        for attribute in node.attribute:
            if attribute.name in LABEL_ATTRIBUTES:
                return [_as_text(label) for label in helper.get_attribute_value(attribute)]
        # This is how the index of the likeliest class becomes its label.
        if node.op_type == "ArrayFeatureExtractor" and node.input[0] in weights:
            return [_as_text(label) for label in numpy_helper.to_array(weights[node.input[0]]).ravel().tolist()]
    return []


def _post_transform(node: onnx.NodeProto) -> bytes:
    return next((attribute.s for attribute in node.attribute if attribute.name == "post_transform"), b"NONE")


def _calibrates_the_wrong_score(graph: onnx.GraphProto) -> bool:
    """scikit-learn calibrates a decision function. Inside a pipeline skl2onnx takes a linear model's probability
    for that, and leaves out the Mul that turns an SVC's score the right way."""
    if not any(node.op_type == "Exp" for node in graph.node):
        return False
    makers = {name: node for node in graph.node for name in node.output}
    for column in (node for node in graph.node if node.op_type == "ArrayFeatureExtractor"):
        maker = makers.get(column.input[0])
        while maker is not None and maker.op_type in ("Cast", "Identity", "Normalizer"):
            maker = makers.get(maker.input[0])
        if maker is not None and maker.op_type == "SVMClassifier":
            return True
        if maker is not None and maker.op_type == "LinearClassifier" and _post_transform(maker) != b"NONE":
            return True
    return False


def may_be_a_discriminant(graph: onnx.GraphProto) -> bool:
    """skl2onnx's own converter gives a two-class discriminant a softmax, which doubles its log odds."""
    return any(node.op_type == "LinearClassifier" and _post_transform(node) == b"SOFTMAX" for node in graph.node)


def cure_for(graph: onnx.GraphProto) -> str:
    """For a graph that cannot be run, from the operators that usually come of one choice."""
    operators = {node.op_type for node in graph.node}
    if "ArgMin" in operators:
        return "For isotonic calibration, use method='sigmoid'."
    if "Clip" in operators:
        return "Leave out a scaler's clip=True."
    return IN_FLOAT32 if {"Abs", "ReduceSum"} <= operators else SUPPORTED


def from_file(path: Path, width: int) -> Foreign:
    check_readable(path, "an ONNX model")
    try:
        data = path.read_bytes()
        model = onnx.load_from_string(data)
        session_of(data)
    except Exception as error:  # onnx and onnxruntime each raise their own kinds
        if "Type Error" in str(error):
            raise InputError(f"{path}: its types do not fit together. {IN_FLOAT32}") from error
        raise InputError(f"{path}: not a whole ONNX model ({str(error)[:80]}). Convert it again.") from error
    shapes = [given.type.tensor_type.shape.dim for given in inputs_of(model.graph)]
    if len(shapes) != 1 or not shapes[0] or shapes[0][-1].dim_value != width:
        raise _wrong_width(str(path), width)
    if _calibrates_the_wrong_score(model.graph):
        raise InputError(
            f"{path}: skl2onnx has calibrated the wrong score, as it does for a pipeline inside "
            f"CalibratedClassifierCV, so the file does not give its estimator's probabilities. {GIVE_THE_ESTIMATOR}"
        )
    return Foreign(str(path), model, _stored_labels(model.graph))


def _parts(estimator: Estimator) -> list[Estimator]:
    """The transformers and last the classifier that do the work, out of whatever wraps them."""
    if isinstance(estimator, Pipeline):
        own = [part for _, part in estimator.steps if part not in (None, "passthrough")]
        return [inner for part in own for inner in _parts(part)]
    if isinstance(estimator, FrozenEstimator):
        return _parts(estimator.estimator)
    if hasattr(estimator, "best_estimator_"):  # a search for hyperparameters
        return _parts(estimator.best_estimator_)
    if isinstance(estimator, CalibratedClassifierCV):
        return _calibrated_parts(estimator)
    return [estimator]


def _calibrated_parts(calibrated: CalibratedClassifierCV) -> list[Estimator]:
    """skl2onnx calibrates the wrong score of a pipeline, and turns an SVC's around. So its transformers go in front."""
    members = []
    for member in calibrated.calibrated_classifiers_:
        *transformers, classifier = _parts(member.estimator)
        alone = copy(calibrated)
        alone.calibrated_classifiers_ = [copy(member)]
        alone.calibrated_classifiers_[0].estimator = classifier
        members.append([*transformers, alone])
    return members[0] if len(members) == 1 else [Averaged([make_pipeline(*parts) for parts in members])]


def _fitted_on(estimator: Estimator, attribute: str) -> Any:
    """A pipeline that starts with "passthrough" does not know its input, but its first real part does."""
    if hasattr(estimator, attribute):
        return getattr(estimator, attribute)
    return getattr(_parts(estimator)[0], attribute, None)


def check_estimator(estimator: Estimator) -> None:
    name = type(estimator).__name__
    try:
        check_is_fitted(estimator)
    except NotFittedError:
        raise InputError(f"{name}: it has not been fitted. Call its `fit` first.") from None
    except TypeError:
        raise InputError(f"{name}: give a fitted scikit-learn classifier, or the path of an ONNX file.") from None
    class_count = len(getattr(estimator, "classes_", ()))
    if class_count > 2:
        raise too_many_classes(name, class_count)
    if class_count < 2 or not hasattr(estimator, "predict_proba"):
        raise InputError(f"{name}: {NO_PROBABILITIES}")


def column_names(estimator: Estimator) -> list[str] | None:
    """Of the data frame that it was fitted on, if it was."""
    names = _fitted_on(estimator, "feature_names_in_")
    return None if names is None else list(names)


def from_estimator(estimator: Estimator, names: Sequence[str]) -> Foreign:
    """It has passed `check_estimator`."""
    name = type(estimator).__name__
    if _fitted_on(estimator, "n_features_in_") not in (None, len(names)):
        raise _wrong_width(name, len(names))
    own = column_names(estimator)
    if own is not None and own != list(names):
        raise InputError(f"{name}: it was fitted on the columns {', '.join(own)}. Give those as `features`, in order.")
    try:
        model = by_skl2onnx(make_pipeline(*_parts(estimator)), len(names))
    except Exception as error:  # skl2onnx raises many kinds
        if "Unable to find column name" in str(error):
            raise InputError(f"{name}: its ColumnTransformer picks columns by name. Pick them by position.") from error
        cause = textwrap.shorten(str(error), 120, placeholder=" …")
        raise InputError(f"{name}: skl2onnx cannot convert it ({cause}). {SUPPORTED}") from error
    return Foreign(name, model, [_as_text(label) for label in np.asarray(estimator.classes_).tolist()], estimator)

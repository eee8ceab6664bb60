"""A user's own classifier, as a fitted scikit-learn estimator or as an ONNX file."""

from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass
from pathlib import Path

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
SUPPORTED = "Use scalers, PCA, linear models, an SVM or an MLP."
NO_PROBABILITIES = "it gives no probabilities of two classes. Wrap an SVM in CalibratedClassifierCV."


@dataclass(frozen=True)
class Foreign:
    name: str  # for messages
    model: onnx.ModelProto
    labels: Sequence[str]  # of its columns; none where the file does not hold them
    estimator: Estimator | None = None


def _wrong_width(name: str, width: int) -> InputError:
    return InputError(f"{name}: it does not take one input of {width} features. Name its own with --features.")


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


def from_file(path: Path, width: int) -> Foreign:
    check_readable(path, "an ONNX model")
    try:
        data = path.read_bytes()
        model = onnx.load_from_string(data)
        session_of(data)
    except Exception as error:  # onnx and onnxruntime each raise their own kinds
        raise InputError(f"{path}: not a whole ONNX model ({str(error)[:80]}). Convert it again.") from error
    shapes = [given.type.tensor_type.shape.dim for given in inputs_of(model.graph)]
    if len(shapes) != 1 or not shapes[0] or shapes[0][-1].dim_value != width:
        raise _wrong_width(str(path), width)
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


def from_estimator(estimator: Estimator, names: Sequence[str]) -> Foreign:
    name = type(estimator).__name__
    try:
        check_is_fitted(estimator)
    except NotFittedError:
        raise InputError(f"{name}: it has not been fitted. Call its `fit` first.") from None
    except TypeError:
        raise InputError(f"{name}: give a fitted scikit-learn classifier, or the path of an ONNX file.") from None
    if not hasattr(estimator, "predict_proba") or len(getattr(estimator, "classes_", ())) != 2:
        raise InputError(f"{name}: {NO_PROBABILITIES}")
    if getattr(estimator, "n_features_in_", len(names)) != len(names):
        raise _wrong_width(name, len(names))
    if list(own := getattr(estimator, "feature_names_in_", names)) != list(names):
        raise InputError(f"{name}: it was fitted on the columns {', '.join(own)}. Give those as `features`, in order.")
    try:
        model = by_skl2onnx(make_pipeline(*_parts(estimator)), len(names))
    except Exception as error:  # skl2onnx raises many kinds
        cause = str(error).strip().splitlines()[0][:120]
        raise InputError(f"{name}: skl2onnx cannot convert it ({cause}). {SUPPORTED}") from error
    return Foreign(name, model, [_as_text(label) for label in np.asarray(estimator.classes_).tolist()], estimator)

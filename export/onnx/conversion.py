"""The one road from a fitted estimator to ONNX, through skl2onnx, and the check that it arrived."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import onnx
import skl2onnx
from skl2onnx.common.data_types import FloatTensorType

from ...errors import InputError
from ...kernels.graph import Array
from ...models.step import Step
from ..data.offline import run_on_rows
from ..fitting.classifier import Classifier
from ..fitting.estimators import Estimator
from .converters import OPSET
from .graphs import bare

TOLERANCE = 1e-4
CHECKED_ROWS = 1000
SPLIT_SHARE = 0.005  # of the rows. Rounding can put a value on the other side of a tree's threshold


@dataclass(frozen=True)
class Conversion:
    """One classifier in three forms, which must agree."""

    original: Callable[[Array], Array]  # the probability of each class
    graph: onnx.ModelProto  # as `bare` makes it
    steps: Callable[[Step], Step]
    sample: Array  # rows on which to compare them

    @property
    def checked_rows(self) -> Array:
        return self.sample[:: 1 + len(self.sample) // CHECKED_ROWS].astype(np.float32)

    def check(self, in_onnxruntime: Array) -> None:
        """Never trust a conversion. The argument is what the finished file gives for `checked_rows`."""
        expected = self.original(self.checked_rows.astype(float))
        native = run_on_rows(self.steps, self.checked_rows)
        if native.shape[1] == 1:
            native = np.hstack([1 - native, native])
        has_trees = any(node.op_type == "TreeEnsembleClassifier" for node in self.graph.graph.node)
        for engine, found in (("onnxruntime", in_onnxruntime), ("the native stages", native)):
            errors = np.abs(found - expected).max(axis=1) if found.shape == expected.shape else np.array([np.inf])
            error = np.quantile(errors, 1 - SPLIT_SHARE * has_trees, method="higher")
            if not error <= TOLERANCE:  # NaN too
                raise InputError(
                    f"no model is written: {engine} and the fitted model differ by {error:.2g}. Try another classifier."
                )


def by_skl2onnx(estimator: Estimator, width: int) -> onnx.ModelProto:
    given = [("X", FloatTensorType([None, width]))]
    with warnings.catch_warnings(action="ignore", category=FutureWarning):  # about what skl2onnx reads of an SVC
        return skl2onnx.convert_sklearn(estimator, "classifier", given, target_opset=OPSET)


def converted(classifier: Classifier) -> Conversion:
    estimator, sample = classifier.estimator, classifier.sample
    width = sample.shape[1]
    class_count = estimator.predict_proba(sample[:1]).shape[1]
    graph = bare(by_skl2onnx(estimator, width), width, class_count)
    return Conversion(estimator.predict_proba, graph, classifier.probability, sample)

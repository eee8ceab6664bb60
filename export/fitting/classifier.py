"""A fitted classifier, with what it takes to convert it and to check the conversion."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from sklearn.pipeline import make_pipeline

from ...kernels.graph import Array
from ...models.step import Step
from .as_steps import as_steps
from .estimators import Estimator


@dataclass(frozen=True)
class Classifier:
    """It takes one frame at a time, and so can be part of an ONNX graph."""

    estimator: Estimator  # it has `predict_proba`
    sample: Array  # rows of its input, on which every conversion is compared with it
    choices: Mapping[str, object] = field(default_factory=dict)  # what tuning chose, for the card

    def probability(self, x: Step) -> Step:
        return as_steps(self.estimator, x)

    def after(self, transformers: Sequence[Estimator], sample: Array) -> Classifier:
        """With these in front of it. `sample` is their input."""
        return Classifier(make_pipeline(*transformers, self.estimator), sample, self.choices)


def transformed(transformers: Sequence[Estimator], x: Array) -> Array:
    for transformer in transformers:
        x = transformer.transform(x)
    return x


def transformed_step(transformers: Sequence[Estimator], x: Step) -> Step:
    return as_steps(make_pipeline(*transformers), x)

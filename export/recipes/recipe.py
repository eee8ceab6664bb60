"""What a recipe is: the steps that give a method's features, and a function that fits the rest."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ...kernels.graph import Array
from ...models.steps import Step, step
from ..data.examples import Example
from ..data.labels import Target
from ..fitting.classifiers import Head

Choices = Mapping[str, Any]


@dataclass(frozen=True)
class Options:
    classifier: str = ""
    seed: int = 0
    select: str = ""  # the recipe's own search, unless given
    normalise: str = "training"
    cancel_ecg: bool = False
    sleep_states: bool = True
    decide: str = "two-step"
    least_confidence: float = 0.5
    relevance: float = 16.0
    fuse: str = "mean"
    flash_kb: int = 0  # the classifier's own limit, unless given
    threshold: float = 0.0  # from the training subjects, unless given
    adaptive_threshold: bool = False

    @property
    def rng(self) -> np.random.Generator:
        return np.random.default_rng(self.seed)


@dataclass(frozen=True)
class Fit:
    steps: Sequence[Step]  # from the features to the outputs
    heads: Sequence[Head]  # the parts of those steps that the ONNX graph holds; the classifier first
    classes: Sequence[str]
    choices: Choices = field(default_factory=dict)
    picked: Sequence[Step] = ()  # from every candidate feature to those that were chosen


@dataclass(frozen=True)
class Recipe:
    name: str
    role: str
    classifiers: Sequence[str]  # the first is the default
    target: Target
    features: Callable[[Options, Choices], Sequence[Step]]  # with no choices, of every candidate
    fit: Callable[[Sequence[Example], Options], Fit]
    feature_names: Sequence[str]
    outputs: Sequence[str] = ("probability", "decision")
    gives: Sequence[str] = ("features",)  # the results of `features` that `fit` reads
    decide: Sequence[Step] = ()  # from a frame's probability `p` to the outputs, where any classifier will do
    options: Sequence[str] = ()
    least_s: float = 0.0
    channels: str | None = None
    least_subjects: int = 2
    needs_ecg: bool = False
    steps_before: int = 0  # earlier steps that a frame also describes


def logarithms(names: Sequence[str], heavy_tailed: Callable[[str], bool], result: str = "x", source: str = "") -> Step:
    """Amplitudes and powers span decades, which a log makes fit for linear classifiers and distances."""
    shifts = np.array([1e-3 * heavy_tailed(name) for name in names])
    return step(result, "boxcox", source or result, exponents=0 * shifts, shifts=shifts)


def standardised(x: Array, source: str = "x") -> Step:
    return step(
        "x", "rescale", source, centres=x.mean(axis=0), gains=1 / np.where(x.std(axis=0) > 1e-6, x.std(axis=0), 1)
    )


def only_where_known(name: str, like: str) -> list[Step]:
    """Smoothing reaches into gaps; this empties them again."""
    return [step("known", "join", like, indices=[0]), step(name, "gate", name, "known", level=1e30)]


def present_classes(y: Array, target: Target) -> tuple[Array, list[str]]:
    """Labels counted from 0 among the classes that occur, and their names."""
    values, counted = np.unique(y, return_inverse=True)
    return counted, [target.classes[value] for value in values]

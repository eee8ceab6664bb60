"""What a recipe is: the steps that give a method's features, and a function that fits the rest."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from ...errors import InputError
from ...models import steps
from ...models.roles import Role
from ...models.step import Step, rewritten
from ..data.examples import Example
from ..data.labels import Target
from ..fitting.classifier import Classifier
from .options import ALLOWED, Options

Outputs = dict[str, Step]  # by their ModelOutput


@dataclass(frozen=True)
class Fit:
    outputs: Outputs
    classifiers: Sequence[Classifier]  # what the ONNX graph holds; the chief one first
    classes: Sequence[str]
    choices: Mapping[str, Any] = field(default_factory=dict)  # for the card
    # Fitting needs every candidate feature. For a step that picks some, this has one that computes only those.
    shortcuts: Mapping[Step, Step] = field(default_factory=dict)

    @property
    def outputs_to_store(self) -> Outputs:
        return rewritten(self.outputs, lambda step: self.shortcuts.get(step, step))


@dataclass(frozen=True)
class Importable:
    """A method that is one classifier over frames, whose place a user's own can take."""

    decide: Callable[[Step], Outputs]  # from the probability of the event in each frame
    trial_pattern: str  # the simulated EEG on which an import is tried


@dataclass(frozen=True, kw_only=True)
class Recipe:
    name: str
    role: Role
    target: Target
    classifiers: Sequence[str]  # the first is the default
    features: Callable[[Options], Sequence[Step]]  # computed once for each recording; the chief one first
    feature_names: Sequence[str]  # the columns of the chief one
    fit: Callable[[Sequence[Example], Options], Fit]  # it gets examples that know those features
    options: Sequence[str] = ()  # the fields of Options that it takes, beside the seed
    importable: Importable | None = None
    without_labels: Sequence[str] = ()  # the classifiers that learn without any
    least_s: float = 0.0  # the shortest recording that it can answer for
    least_subjects: int = 2  # to train on
    channels: str | None = None  # unless the user names others
    needs_ecg: bool = False

    def options_from(self, classifier: str | None, given: Mapping[str, Any]) -> Options:
        if classifier and classifier not in self.classifiers:
            raise InputError(
                f"{self.name} has no classifier {classifier!r}. Choose one of: {', '.join(self.classifiers)}."
            )
        values: dict[str, Any] = {}
        for key, value in given.items():
            name = key.replace("-", "_")
            if name not in (*self.options, "seed"):
                raise InputError(f"{self.name} has no option {key!r}. It has: {', '.join(self.options) or 'none'}.")
            values[name] = ALLOWED[name].parse(name.replace("_", "-"), value)
        return Options(classifier or self.classifiers[0], **values)


def event_target(role: Role) -> Target:
    return Target(role.classes, role.event)


def only_where_known(x: Step, like: Step) -> Step:
    """Smoothing reaches into gaps, and this empties them again."""
    above_any_value = 1e30  # so that the gate closes only where its mask is unknown
    return steps.gate(x, steps.join(like, indices=[0]), level=above_any_value)

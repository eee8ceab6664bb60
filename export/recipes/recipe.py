"""What a recipe is: the steps that give a method's features, and a function that fits the rest."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from pathlib import Path

from ...errors import InputError
from ...files import JsonObject
from ...models import steps
from ...models.card import Card
from ...models.roles import Role
from ...models.step import Step, rewritten
from ...parallel import Workers
from ..data.examples import Example
from ..data.labels import Target
from ..fitting.classifier import Classifier
from ..fitting.layers import Network
from .options import ALLOWED, Options

Outputs = dict[str, Step]  # by their ModelOutput


@dataclass(frozen=True)
class Fit:
    outputs: Outputs
    classifiers: Sequence[Classifier | Network]  # what the ONNX graph holds; the chief one first
    classes: Sequence[str]
    choices: JsonObject = field(default_factory=dict)  # for the card
    # Fitting needs every candidate feature. For a step that picks some, this has one that computes only those.
    shortcuts: Mapping[Step, Step] = field(default_factory=dict)

    @property
    def outputs_to_store(self) -> Outputs:
        return rewritten(self.outputs, lambda step: self.shortcuts.get(step, step))


@dataclass(frozen=True)
class Simulated:
    """A fit on the simulator itself, with what its card says of that."""

    fit: Fit
    training: JsonObject
    scores: JsonObject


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
    features: Callable[[Options], Sequence[Step]]  # computed once for each recording
    candidates: Step  # the method's features, with its default options
    feature_names: Sequence[str]  # their columns
    fit: Callable[[Sequence[Example], Options], Fit]  # it gets examples that know those features
    options: Sequence[str] = ()  # the fields of Options that it takes, beside the seed
    options_of: Mapping[str, Sequence[str]] = field(default_factory=dict)  # those that only some classifiers take
    importable: Importable | None = None
    # By classifier: a fit that needs no data set, only a number of excerpts.
    on_simulator: Mapping[str, Callable[[int, Options, Workers], Simulated]] = field(default_factory=dict)
    without_labels: Sequence[str] = ()  # the classifiers that learn without any
    least_s: float = 0.0  # the shortest recording that it can answer for
    least_subjects: int = 2  # to train on
    channels: str | None = None  # unless the user names others
    needs_ecg: bool = False

    def options_taken(self, classifier: str) -> list[str]:
        return [*self.options, *self.options_of.get(classifier, ())]

    def card(self, options: Options, fit: Fit, simulated: bool) -> Card:
        """Without its training data and scores. It has all that decides how the model's outputs are read."""
        taken = (*self.options_taken(options.classifier), "seed")
        chosen = {name: value for name, value in asdict(options).items() if name in taken and value != ""}
        if options.start:
            chosen["start"] = Path(options.start).name
        choices = {**chosen, "features": list(self.feature_names), **fit.choices}
        return Card(self.name, options.classifier, self.role, list(fit.classes), simulated, self.least_s, choices)

    def options_from(self, classifier: str | None, given: Mapping[str, object]) -> Options:
        if classifier and classifier not in self.classifiers:
            raise InputError(
                f"{self.name} has no classifier {classifier!r}. Choose one of: {', '.join(self.classifiers)}."
            )
        classifier = classifier or self.classifiers[0]
        taken = self.options_taken(classifier)
        values: JsonObject = {}  # as the card will store them
        for key, value in given.items():
            name = key.replace("-", "_")
            if name not in (*taken, "seed"):
                which = f"{self.name} --classifier {classifier}" if self.options_of else self.name
                raise InputError(f"{which} has no option {key!r}. It has: {', '.join(taken) or 'none'}.")
            values[name] = ALLOWED[name].parse(name.replace("_", "-"), value)
        if "eeg_weight" in values and values.get("fuse") == "concatenate":
            raise InputError("eeg-weight: with fuse=concatenate there is one classifier, and nothing to weigh.")
        return Options(classifier, **values)


def event_target(role: Role) -> Target:
    return Target(role.classes, role.event)


def only_where_known(x: Step, like: Step) -> Step:
    """Smoothing reaches into gaps, and this empties them again."""
    above_any_value = 1e30  # so that the gate closes only where its mask is unknown
    return steps.gate(x, steps.join(like, indices=[0]), level=above_any_value)

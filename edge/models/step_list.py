"""Steps as a model's file lists them: each has a name, and names its inputs.

An input is the latest earlier step of that name, or else one of `STORED_NAMES`.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from .step import Step, in_order
from .stored_signals import STORED_NAMES


@dataclass(frozen=True)
class ListedStep:
    name: str
    op: str
    inputs: Sequence[str]
    settings: Mapping[str, Any]

    def __str__(self) -> str:
        return f"{self.name} = {self.op}({', '.join(self.inputs)})"


def listed(outputs: Mapping[str, Step]) -> list[ListedStep]:
    """The steps from the stored signals to these outputs. An output has its own name, and other steps are numbered."""
    names = {step: name for name, step in STORED_NAMES.items()}
    output_names = {step: name for name, step in outputs.items()}
    step_list: list[ListedStep] = []
    for step in in_order(outputs.values(), known=names):
        if step not in names:
            names[step] = output_names.get(step, f"{step.operation}_{len(step_list) + 1}")
            inputs = [names[source] for source in step.inputs]
            step_list.append(ListedStep(names[step], step.operation, inputs, step.settings))
    for name, step in outputs.items():
        if names[step] != name:  # a stored signal, or one step that is two outputs
            step_list.append(ListedStep(name, "same", [names[step]], {}))
    return step_list


def linked(step_list: Sequence[ListedStep], output_names: Sequence[str]) -> dict[str, Step]:
    """The named outputs of a list. Raises KeyError on a name that nothing has."""
    named = dict(STORED_NAMES)
    for entry in step_list:
        named[entry.name] = Step(entry.op, tuple(named[name] for name in entry.inputs), entry.settings)
    return {name: named[name] for name in output_names}

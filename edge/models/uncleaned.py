"""A model without the front end's cleaning and guards, for a device that has no RAM for those."""

from dataclasses import replace

from .model import Model
from .step import Step, rewritten

# The first input of each is what there was before it.
LEFT_OUT = ("bridge", "without_rhythm", "without_heartbeat", "widen")


def uncleaned(model: Model) -> Model:
    """On EEG without artefact it computes the same, since cleaning passes that on unchanged."""

    def passed_over(step: Step) -> Step:
        return step.inputs[0] if step.operation in LEFT_OUT else step

    return replace(model, outputs=rewritten(model.outputs, passed_over))

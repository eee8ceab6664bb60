"""Which model leads. The first model of each role does: its findings and events stand for the analysis."""

from collections.abc import Collection, Sequence

from ..models import roles
from ..models.keys import OutputKey, keys_of
from ..models.measures import Measure
from ..models.roles import ModelOutput, Role
from ..pipeline.pipeline import RunningModel

# What marks a role's events where no model does.
UNTRAINED = {roles.BURSTS: Measure.BURSTS, roles.LOW_AMPLITUDE: Measure.LOW_AMPLITUDE}


def leader(models: Sequence[RunningModel], role: Role) -> RunningModel | None:
    return next((model for model in models if model.card.role == role), None)


def event_keys(outputs: Collection[OutputKey], models: Sequence[RunningModel], role: Role) -> list[OutputKey]:
    """The output that is 1 during this role's events, on each channel that has it."""
    if model := leader(models, role):
        return keys_of(outputs, ModelOutput.DECISION, model.name)
    return keys_of(outputs, UNTRAINED[role]) if role in UNTRAINED else []

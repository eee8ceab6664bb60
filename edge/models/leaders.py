"""Which model leads. The first model of each role does: its findings and events stand for the analysis."""

from collections.abc import Collection, Mapping

from . import roles
from .card import Card
from .keys import OutputKey, keys_of
from .measures import Measure
from .roles import ModelOutput, Role

# What marks a role's events where no model does.
UNTRAINED = {roles.BURSTS: Measure.BURSTS, roles.LOW_AMPLITUDE: Measure.LOW_AMPLITUDE}


def leader(cards: Mapping[str, Card], role: Role) -> str | None:
    """Its name."""
    return next((name for name, card in cards.items() if card.role == role), None)


def marking_keys(outputs: Collection[OutputKey], cards: Mapping[str, Card], role: Role) -> list[OutputKey]:
    """The output that is 1 during this role's events, on each channel that has it."""
    if name := leader(cards, role):
        return keys_of(outputs, ModelOutput.DECISION, name)
    return keys_of(outputs, UNTRAINED[role]) if role in UNTRAINED else []

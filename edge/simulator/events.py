"""The true labels of a simulated recording."""

from typing import NamedTuple


class TrueEvent(NamedTuple):
    onset_s: float
    duration_s: float
    trial_type: str

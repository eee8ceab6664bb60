"""The true labels of a simulated recording."""

from typing import NamedTuple

UNUSABLE = "unusable"  # neither side can be read, so training leaves this time out


class TrueEvent(NamedTuple):
    onset_s: float
    duration_s: float
    trial_type: str

"""How far the two sides differ."""

from dataclasses import dataclass

import numpy as np

from ..models.measures import Measure
from ..pipeline.trace import Trace
from ..pipeline.traces import Traces
from .finding import Finding, rounded
from .timeline import Timeline

CLEAR_ASYMMETRY = 0.5
NO_SIDES = Trace(np.empty(0), 60)


@dataclass(frozen=True)
class Symmetry(Finding):
    mean: float | None  # 0 is symmetric


def find_symmetry(timeline: Timeline, traces: Traces) -> Symmetry:
    keys = traces.keys(Measure.SYMMETRY)
    minutes = traces.pooled(keys) if keys else NO_SIDES
    trends = {"symmetry": timeline.held(minutes)}
    if not len(minutes.known):
        note = "symmetry: it needs a left and a right channel, both usable for over 20 s."
        return Symmetry(None, trends=trends, notes=[note])
    return Symmetry(rounded(minutes.known.mean(), 3), trends=trends)

"""How each role is scored."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from ...files import JsonObject
from ...models import roles
from ..data.labels import Target
from .bursts import burst_figures
from .grading import grading_figures, in_hours
from .scored import Answer, Scored, in_epochs_of_states, in_frames
from .seizures import detector_figures, every_second


@dataclass(frozen=True)
class Scoring:
    in_units: Callable[[Answer, Target], Scored]
    own_figures: Callable[[Sequence[Answer], Sequence[Scored], Target], JsonObject] | None = None
    rule_answers_too: bool = False  # then the grade by rule is scored beside it


SCORING: Mapping[roles.Role, Scoring] = {
    roles.BURSTS: Scoring(in_frames, burst_figures),
    roles.LOW_AMPLITUDE: Scoring(in_frames),
    roles.SEIZURES: Scoring(every_second, detector_figures),
    roles.CONTINUITY: Scoring(in_frames),
    roles.STATES: Scoring(in_epochs_of_states),
    roles.GRADE: Scoring(in_hours, grading_figures, rule_answers_too=True),
    roles.SEVERITY: Scoring(in_hours, grading_figures),
}

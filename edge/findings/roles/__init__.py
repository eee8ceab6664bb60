"""The findings of trained models: a file for each role."""

from collections.abc import Callable, Mapping

from ...models import roles
from .bursts import find_model_bursts
from .continuity import find_continuity
from .grade import find_grade
from .low_amplitude import find_model_low_amplitude
from .model_traces import ModelFinding, ModelTraces
from .seizures import find_seizures
from .severity import find_severity
from .states import find_states

FINDERS: Mapping[roles.Role, Callable[[ModelTraces], ModelFinding]] = {
    roles.BURSTS: find_model_bursts,
    roles.LOW_AMPLITUDE: find_model_low_amplitude,
    roles.SEIZURES: find_seizures,
    roles.CONTINUITY: find_continuity,
    roles.STATES: find_states,
    roles.GRADE: find_grade,
    roles.SEVERITY: find_severity,
}

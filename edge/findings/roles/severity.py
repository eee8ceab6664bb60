"""What a model of mild against worse encephalopathy finds. That is no grade of 1 to 4, and never stands for one."""

from dataclasses import asdict, dataclass

from ...files import JsonObject
from .grading import Grading, grade_hours, grading_notes, probability_trends
from .model_traces import ModelFinding, ModelTraces


@dataclass(frozen=True)
class SeverityFinding(ModelFinding):
    grading: Grading

    def summary_entries(self) -> JsonObject:
        return {"hie": asdict(self.grading)}


def find_severity(outputs: ModelTraces) -> SeverityFinding:
    grading = grade_hours(outputs, grade_of=str)
    return SeverityFinding(grading, trends=probability_trends(outputs), notes=grading_notes(outputs, grading))

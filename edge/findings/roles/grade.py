"""What a model of the HIE grades 1 to 4 finds."""

from dataclasses import asdict, dataclass
from typing import Any

from .grading import Grading, grade_hours, grading_notes, probability_trends
from .model_traces import ModelFinding, ModelTraces


@dataclass(frozen=True)
class GradeFinding(ModelFinding):
    grading: Grading

    def summary_entries(self) -> dict[str, Any]:
        return {"grade": self.grading.grade, "grading": asdict(self.grading)}


def find_grade(outputs: ModelTraces) -> GradeFinding:
    grading = grade_hours(outputs, grade_of=int)
    return GradeFinding(grading, trends=probability_trends(outputs), notes=grading_notes(outputs, grading))

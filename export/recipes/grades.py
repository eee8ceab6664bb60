"""What the graders learn from a recording's label."""

from ...models import roles
from ..data.labels import Target

GRADES = Target(roles.GRADE.classes, of_recordings={grade: grade for grade in roles.GRADE.classes})
MILD_OR_WORSE = Target(
    roles.SEVERITY.classes,
    of_recordings={"1": "mild", "mild": "mild", "2": "worse", "3": "worse", "4": "worse", "worse": "worse"},
)

"""What raters have made of the findings."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum

from ..marks.correction import CORRECTABLE, SEIZURE, Says
from ..marks.mark import BAD
from ..marks.review import Review, total_s
from ..recordings.spans import Span


class Standing(StrEnum):
    """Of a seizure that a rater has kept."""

    CONFIRMED = "confirmed"
    ADDED = "added"  # the model has none there
    DISPUTED = "disputed"  # another rater has rejected it


@dataclass(frozen=True)
class Rejected:
    onset_s: float
    duration_s: float


@dataclass(frozen=True)
class Reviewed:
    table: str
    raters: Sequence[str]
    rejected_seizures: Sequence[Rejected]  # the model's
    checked_for_seizures_s: float
    bad_s: float
    other_corrections: int  # of bursts and low-amplitude periods


def standing_of(seizure: Span, review: Review, of_model: Sequence[Span]) -> Standing | None:
    """None if no rater has decided on it."""
    keeping = {each.rater for each in review.of(SEIZURE) if each.span.overlaps(seizure)}
    if not keeping:
        return None
    if any(each.span.overlaps(seizure) and each.rater not in keeping for each in review.of(SEIZURE, Says.NO)):
        return Standing.DISPUTED
    return Standing.CONFIRMED if any(map(seizure.overlaps, of_model)) else Standing.ADDED


def find_reviewed(review: Review, rejected: Sequence[Span]) -> Reviewed:
    others = [event for event in CORRECTABLE if event not in (SEIZURE, BAD)]
    return Reviewed(
        table=review.name,
        raters=review.raters,
        rejected_seizures=[Rejected(span.start_s, span.duration_s) for span in rejected],
        checked_for_seizures_s=total_s([each for each in review.corrections if each.event == SEIZURE]),
        bad_s=total_s(review.of(BAD)),
        other_corrections=sum(each.event in others and each.says != Says.CHECKED for each in review.corrections),
    )

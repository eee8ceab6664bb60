"""What raters have made of the findings."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from enum import StrEnum

from ..marks.correction import CORRECTABLE, SEIZURE, Says
from ..marks.mark import BAD
from ..marks.review import Review, total_s
from ..recordings.spans import Span, without

MOST_IN_DOUBT = 0.25  # of a seizure that counts as confirmed: raters seldom agree on its very edges


class Standing(StrEnum):
    """Of a seizure that a rater has kept."""

    CONFIRMED = "confirmed"
    PARTLY_CONFIRMED = "partly confirmed"  # nobody has decided on the rest
    ADDED = "added"  # the model has none there
    DISPUTED = "disputed"  # another rater has rejected it, or much of it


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


def _lasting_s(spans: Iterable[Span]) -> float:
    return sum(span.duration_s for span in spans)


def standing_of(seizure: Span, review: Review, of_model: Sequence[Span]) -> Standing | None:
    """None if no rater has decided on it."""
    keeping = {each.rater for each in review.of(SEIZURE) if each.span.overlaps(seizure)}
    if not keeping:
        return None
    for rater in {rater for rater, span in review.denials(SEIZURE) if span.overlaps(seizure)}:
        denied = [span for own, span in review.denials(SEIZURE) if own == rater]
        not_kept = without(seizure, [each.span for each in review.of(SEIZURE) if each.rater == rater])
        denied_s = _lasting_s(not_kept) - _lasting_s(part for span in not_kept for part in without(span, denied))
        if rater not in keeping or denied_s > MOST_IN_DOUBT * seizure.duration_s:
            return Standing.DISPUTED
    if not any(map(seizure.overlaps, of_model)):
        return Standing.ADDED
    undecided_s = _lasting_s(without(seizure, [each.span for each in review.of(SEIZURE)]))
    return Standing.PARTLY_CONFIRMED if undecided_s > MOST_IN_DOUBT * seizure.duration_s else Standing.CONFIRMED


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

"""The seizures before and after an intervention, such as a drug."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ..kernels.graph import Array
from ..kernels.stages.burden import HOUR_S
from ..recordings.spans import Span
from .finding import LEAST_ASSESSED_PERCENT, rounded
from .roles.seizures import UNASSESSED_TREND, Seizure
from .timeline import BIN_S

LEAST_ASSESSED_S = 180
LEAST_STOPPED_MIN_PER_HOUR, LEAST_FREE_S = 10, 1800


@dataclass(frozen=True)
class Burden:
    duration_s: float
    assessed_percent: float  # on the channel of a seizure, if that has less
    min_per_hour: float | None  # of the assessed time


@dataclass(frozen=True)
class Response:
    """`before` and `after` are an hour each, as far as the recording goes."""

    at_s: float
    note: str
    before: Burden
    after: Burden
    reduction_percent: float | None
    ongoing_s: float | None  # how much longer a seizure lasted that was going on
    next_seizure_after_s: float | None
    until_next: Burden  # or until the end

    @property
    def has_stopped(self) -> bool:
        """A drug takes minutes to act, and a seizure that goes on meanwhile hides its effect in the hour's burden."""
        ongoing_s, until = self.ongoing_s or 0, self.until_next
        free_s = until.duration_s * until.assessed_percent / 100 - ongoing_s
        was_heavy = (self.before.min_per_hour or 0) >= LEAST_STOPPED_MIN_PER_HOUR
        return was_heavy and ongoing_s < HOUR_S and free_s >= LEAST_FREE_S


def burden_in(span: Span, seizures: Sequence[Seizure], trends: Mapping[str, Array], channels: Sequence[str]) -> Burden:
    """It is not known unless each of `channels` was assessed for most of the time."""
    bins = slice(round(span.start_s / BIN_S), round(span.stop_s / BIN_S))
    if not len(unassessed := trends[UNASSESSED_TREND][bins]):
        return Burden(round(span.duration_s, 3), 0, None)
    share = 1 - float(np.nan_to_num(unassessed, nan=100).mean()) / 100
    of_channels = [trends[name][bins] for label in channels if (name := f"seizure_probability_{label}") in trends]
    least_share = min([share, *(float(np.mean(~np.isnan(own))) for own in of_channels)])
    seizure_s = sum(max(0, min(span.stop_s, x.span.stop_s) - max(span.start_s, x.onset_s)) for x in seizures)
    is_known = 100 * least_share >= LEAST_ASSESSED_PERCENT and share * span.duration_s >= LEAST_ASSESSED_S
    min_per_hour = rounded(60 * min(1, seizure_s / (share * span.duration_s))) if is_known else None
    return Burden(round(span.duration_s, 3), round(100 * least_share, 2), min_per_hour)


def response_to(
    at_s: float, note: str, duration_s: float, seizures: Sequence[Seizure], trends: Mapping[str, Array]
) -> Response:
    spans = Span(max(0, at_s - HOUR_S), at_s), Span(at_s, min(duration_s, at_s + HOUR_S))
    # A lead that has come off where the seizures were must not pass for a cure.
    channels = [each.channels[0] for each in seizures if each.channels and each.span.overlaps(spans[0])]
    before, after = (burden_in(span, seizures, trends, channels) for span in spans)
    ongoing = next((each for each in seizures if each.onset_s <= at_s < each.span.stop_s), None)
    next_s = next((each.onset_s for each in seizures if each.onset_s > at_s), None)
    is_comparable = before.min_per_hour and after.min_per_hour is not None
    return Response(
        at_s,
        note,
        before,
        after,
        reduction_percent=rounded(100 - 100 * (after.min_per_hour or 0) / (before.min_per_hour or 1), 1)
        if is_comparable
        else None,
        ongoing_s=rounded(ongoing.span.stop_s - at_s) if ongoing else None,
        next_seizure_after_s=None if next_s is None else rounded(next_s - at_s),
        until_next=burden_in(Span(at_s, next_s or duration_s), seizures, trends, channels),
    )

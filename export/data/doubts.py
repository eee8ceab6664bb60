"""What a user should know of how a data set's marks were taken, since each may be a mistake in the labels."""

import math
from collections import Counter
from collections.abc import Sequence

import numpy as np

from ...files import JsonObject
from ...marks.mark import LEFT_OUT, Mark
from .labels import Item, Target

MOST_NAMED_TYPES = 8
LEAST_USUAL_SHARE = 0.01  # of the recordings that have such marks. Times in minutes leave less


def _ignored(marks: Sequence[Mark], target: Target) -> list[str]:
    counts = Counter(mark.trial_type for mark in marks if target.label_of(mark) is None)
    if target.has_long_frames:
        counts = Counter({name: count for name, count in counts.items() if name not in LEFT_OUT})
    named = [f"{name[:40]} ({count})" for name, count in counts.most_common(MOST_NAMED_TYPES)]
    more = f" and {len(counts) - len(named)} more" if len(counts) > len(named) else ""
    sought = target.event or ", ".join(target.classes)
    return [f"These event types are ignored: {', '.join(named)}{more}. The labels are: {sought}."] if counts else []


def _covered_s(marks: Sequence[Mark]) -> float:
    """Marks are in order of their onsets, and may overlap."""
    ends_s = np.maximum.accumulate([0, *(mark.end_s for mark in marks)])
    return sum(max(0.0, mark.end_s - max(mark.onset_s, end_s)) for mark, end_s in zip(marks, ends_s, strict=False))


def _too_little(own_marks: Sequence[Sequence[Mark]], durations_s: Sequence[float]) -> list[str]:
    marks = [mark for own in own_marks for mark in own]
    doubts = []
    if count := sum(not mark.duration_s for mark in marks):
        doubts.append(f"{count} of {len(marks)} labels have no length, and so mark nothing. Give each a duration.")
    if count := sum(mark.onset_s < 0 and mark.end_s <= 0 for mark in marks):
        doubts.append(f"{count} of {len(marks)} labels end before their recording starts. Check their onsets.")
    marked_s = math.fsum(duration_s for own, duration_s in zip(own_marks, durations_s, strict=True) if own)
    covered_s = sum(_covered_s(sorted(own, key=lambda mark: mark.onset_s)) for own in own_marks)
    if 0 < covered_s < LEAST_USUAL_SHARE * marked_s:
        doubts.append(
            f"The labels cover only {100 * covered_s / marked_s:.2g} % of their recordings. "
            "Check that their onsets and durations are in seconds."
        )
    return doubts


def doubts_about(items: Sequence[Item], durations_s: Sequence[float], target: Target) -> list[str]:
    if target.of_recordings is not None:
        return []
    sought = [[mark for mark in item.all_marks if target.seeks(mark)] for item in items]
    # Of a recording that was looked at only in part, the labels may well cover little.
    durations_s = [0 if item.seen else duration_s for item, duration_s in zip(items, durations_s, strict=True)]
    return _ignored([mark for item in items for mark in item.all_marks], target) + _too_little(sought, durations_s)


def simulation_notes(summary: JsonObject) -> list[str]:
    """Those of an analysis that anything drawn from it must repeat."""
    return [note for note in summary["notes"] if "simulated" in note]

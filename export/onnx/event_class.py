"""Which of the two classes of a user's classifier is the event."""

import re
from collections.abc import Sequence

from ...marks.mark import normal_name

YES = ("1", "true", "yes", "positive")
NO = ("0", "-1", "false", "no", "negative", "none", "other", "background", "bckg")
# What the field calls the time between the events of each type.
BETWEEN = {
    "burst": ("interburst", "inter-burst", "ibi", "suppression"),
    "seizure": ("interictal", "inter-ictal"),
}
SYNONYMS = {"seizure": ("ictal", "sz")}


def _is_event(label: str, event: str) -> bool | None:
    """None where the label does not say."""
    name = normal_name(label)
    if name in (event, *SYNONYMS.get(event, ())):
        return True
    is_negated = re.fullmatch(rf"(no|non|not)-?{event}s?", name)
    if is_negated or name in (*NO, *BETWEEN.get(event, ())):
        return False
    return None


def event_column(labels: Sequence[str], event: str) -> int | None:
    """None where the labels leave it open, as 1 and 2 do."""
    if len(labels) != 2:
        return None
    meanings = [_is_event(label, event) for label in labels]
    if meanings.count(True) == 1:
        return meanings.index(True)
    if meanings.count(False) != 1:
        return None
    other = 1 - meanings.index(False)
    # 0 against 1 is plain. 0 against 2, or "background" against "spike", is not.
    is_named = normal_name(labels[1 - other]) in BETWEEN.get(event, ())
    return other if is_named or normal_name(labels[other]) in YES else None

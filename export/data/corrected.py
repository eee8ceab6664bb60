"""The corrections of the review page as labels. Time that a rater has not decided on has no label."""

import warnings
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from ...errors import InputError
from ...marks.correction import NOTE, Says
from ...marks.mark import Mark
from ...marks.table import read_corrections
from ...recordings.opening import open_recording
from .labels import Item


def _check_is_of(item: Item, path: Path) -> None:
    """A recording that does not open is reported where it is needed, with the options that it needs."""
    try:
        recording = open_recording(item.path)
    except InputError:
        return
    read_corrections(path).check_is_of(recording)


def with_corrections(item: Item, path: Path, only_rater: str = "") -> Item:
    """Of every rater in the table, or of the one who is named."""
    _check_is_of(item, path)
    corrections = [each for each in read_corrections(path).corrections if each.event != NOTE]
    raters = list(dict.fromkeys(each.rater for each in corrections))
    if only_rater and only_rater not in raters:
        raise InputError(f"{path}: it has no corrections by {only_rater}. Name one of: {', '.join(raters)}; or none.")
    marks, seen = dict(item.marks), dict(item.seen)
    for rater in [only_rater] if only_rater else raters:
        own = [each for each in corrections if each.rater == rater]
        if rater in seen or rater not in marks:  # or else a plain table of theirs has spoken of all the time
            spans = {event: list(earlier) for event, earlier in seen.get(rater, {}).items()}
            for each in own:
                spans.setdefault(each.event, []).extend(each.seen)
            seen[rater] = spans
        kept = [each for each in own if each.says == Says.YES]
        new_marks = [Mark(each.span.start_s, each.span.duration_s, each.event, each.channel) for each in kept]
        marks[rater] = [*marks.get(rater, ()), *new_marks]
    return replace(item, marks=marks, seen=seen)


def items_of_reviews(paths: Sequence[Path]) -> list[Item]:
    """Each table names its recording, and nothing says which recordings are of one infant."""
    items: dict[Path, Item] = {}
    for path in paths:
        table = read_corrections(path)
        if not table.corrections:
            continue
        if table.recording is None or not table.recording.exists():
            raise InputError(
                f"{path}: its recording {table.recording or ''} is not there. "
                "List the two in a data set's table, under `recording` and `events`."
            )
        recording = table.recording.resolve()
        items[recording] = with_corrections(items.get(recording, Item(recording, subject="")), path)
    labelled = [item for item in items.values() if item.marks]
    if len(labelled) > 1:
        warnings.warn(
            "Each corrected recording is taken as another infant. If two are of one, scores will be too good: "
            "list them in a data set's table, with `recording`, `subject` and `events`.",
            stacklevel=2,
        )
    return [replace(item, subject=f"{number}-{item.path.stem}") for number, item in enumerate(labelled, 1)]

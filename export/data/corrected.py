"""The corrections of the review page as labels. Time that a rater has not decided on has no label."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy.sparse.csgraph import connected_components

from ...errors import InputError
from ...marks.correction import Says
from ...marks.mark import NOTE, Mark
from ...marks.table import read_corrections
from ...recordings.bids import entity
from ...recordings.identity import identity_of
from ...recordings.opening import open_recording
from ...recordings.recording import Recording
from ...recordings.subjects import subject_key
from .labels import Item


def _opened(path: Path) -> Recording | None:
    """A recording that does not open is reported where it is needed, with the options that it needs."""
    try:
        return open_recording(path)
    except InputError:
        return None


def with_corrections(item: Item, path: Path, only_rater: str = "") -> Item:
    """Of every rater in the table, or of the one who is named."""
    table = read_corrections(path)
    if recording := _opened(item.path):
        table.check_is_of(recording)
    corrections = [each for each in table.corrections if each.event != NOTE]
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


def _names_of(item: Item) -> dict[str, str]:
    """What its infant is called, by who calls it so."""
    names = {"study": subject_key(item.subject or entity(item.path, "sub"))}
    if recording := _opened(item.path):
        names["hospital"] = subject_key(recording.patient_code)
        names["simulator"] = identity_of(recording).sha256 if recording.simulated else ""
    return {source: name for source, name in names.items() if name}


def _with_subjects(items: Sequence[Item]) -> list[Item]:
    """Each is named after its first recording, so that no hospital's number gets into a score or a model.

    Unless one source names every infant, two recordings may be of one without that showing. Then none has a subject."""
    names = [_names_of(item) for item in items]
    if len(items) > 1 and not set(names[0]).intersection(*names):
        return [replace(item, subject="") for item in items]
    _, infants = connected_components(
        np.array([[bool(one.items() & other.items()) for other in names] for one in names])
    )
    firsts = [list(infants).index(infant) for infant in infants]
    return [
        replace(item, subject=f"{first + 1}-{items[first].path.stem}")
        for item, first in zip(items, firsts, strict=True)
    ]


def items_of_reviews(paths: Sequence[Path]) -> list[Item]:
    """Each table names its recording."""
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
        items[recording] = with_corrections(items.get(recording, Item(recording, table.subject)), path)
    labelled = [item for item in items.values() if item.marks]
    return _with_subjects(labelled) if labelled else []

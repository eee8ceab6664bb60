"""How far the raters of a data set agree. It needs their labels alone, not the EEG."""

import math
import warnings
from collections import Counter
from collections.abc import Sequence
from dataclasses import asdict

import numpy as np

from ..arguments import with_plain_arguments
from ..files import JsonObject, PathLike
from ..kernels.graph import Array
from ..marks.mark import event_name
from ..recordings.opening import open_recording
from .data.agreement import Agreement, agreement, figure
from .data.datasets import read_dataset
from .data.doubts import doubts_about
from .data.labels import Item, Target

EVENT = 1  # its class; the rest is class 0


def _whole_seconds(item: Item) -> int:
    """The recording is opened only if its labels do not say how long it is."""
    return math.floor(item.labelled_s or open_recording(item.path).duration_s)


def _count_events(labels: Array) -> int:
    in_event = labels == EVENT
    changes = np.diff(in_event, prepend=False)
    return int(np.sum(changes & in_event))


def _agreement_on_labels(items: Sequence[Item]) -> Agreement:
    """Each recording counts once."""
    names = sorted({label for item in items for label in item.labels.values()})
    labelled = [{rater: np.array([names.index(label)]) for rater, label in item.labels.items()} for item in items]
    return agreement(labelled, len(names))


def _on_labels(items: Sequence[Item]) -> JsonObject:
    compared = [item for item in items if len(item.labels) > 1]
    return {
        **asdict(_agreement_on_labels(items)),
        "compared_recordings": len(compared),
        "agreed_share": figure(np.mean([bool(item.label) for item in compared])) if compared else None,
        "disagreements": [
            {"recording": item.path.name, "labels": dict(item.labels)} for item in compared if not item.label
        ],
    }


@with_plain_arguments
def rater_agreement(dataset: PathLike, event: str = "seizure") -> JsonObject:
    """Cohen's and Fleiss' κ over each second for one type of event, and each rater's count of them.

    Where several raters gave whole recordings a label, such as a grade, `labels` has their agreement on that. If
    nobody marked the event, so has the top level."""
    items = read_dataset(dataset)
    name = event_name(event)
    target = Target(("other", name), name)
    has_labels = len({rater for item in items for rater in item.labels}) > 1
    only_labels = has_labels and not any(target.seeks(mark) for item in items for mark in item.all_marks)
    labelled = []  # for each recording, each rater's class of each second
    durations_s = [_whole_seconds(item) if item.path.exists() or not only_labels else 0 for item in items]
    for doubt in [] if only_labels else doubts_about(items, durations_s, target):
        warnings.warn(doubt, stacklevel=3)
    events: Counter[str] = Counter()
    subjects_with_events = set()
    for item, seconds in zip(items, durations_s, strict=True):
        by_rater = target.by_rater(item, 1, seconds)
        counts = {rater: _count_events(labels) for rater, labels in by_rater.items()}
        labelled.append(by_rater)
        events.update(counts)
        if any(counts.values()):
            subjects_with_events.add(item.subject)
    kappas = _agreement_on_labels(items) if only_labels else agreement(labelled, len(target.classes))
    subjects = {item.subject for item in items}
    return {
        "agreement_on": "labels" if only_labels else name,
        "subjects": len(subjects),
        "seconds": sum(durations_s),
        **asdict(kappas),
        "events": {rater: events[rater] for rater in kappas.raters},
        "subjects_with_none": len(subjects - subjects_with_events),
        **({"labels": _on_labels(items)} if has_labels else {}),
    }

"""How far the raters of a data set agree. It needs their labels alone, not the EEG."""

import math
from typing import Any

import numpy as np

from ..files import PathLike
from ..recordings.opening import open_recording
from .data.datasets import read_dataset
from .data.labels import Target, agreement, normal_name


def rater_agreement(dataset: PathLike, event: str = "seizure") -> dict[str, Any]:
    """Cohen's and Fleiss' κ over each second for one type of event, and each rater's count of them."""
    items, name = read_dataset(dataset), normal_name(event)
    target = Target(("other", name), name)
    labelled = [
        target.by_rater(item, 1, math.floor(item.labelled_s or open_recording(item.path).duration_s)) for item in items
    ]
    found = agreement(labelled, 2)
    counts = [{r: int(np.sum(np.diff(own == 1, prepend=False) & (own == 1))) for r, own in x.items()} for x in labelled]
    subjects = {item.subject for item in items}
    marked = {item.subject for item, own in zip(items, counts, strict=True) if any(own.values())}
    return {
        "subjects": len(subjects),
        "seconds": sum(len(next(iter(labels.values()))) for labels in labelled),
        **found,
        "events": {rater: sum(own.get(rater, 0) for own in counts) for rater in found["raters"]},
        "subjects_with_none": len(subjects - marked),
    }

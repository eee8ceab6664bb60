"""How well each of a recipe's features tells the classes apart by itself."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ...errors import InputError
from ...models.step import Step
from ...parallel import Workers
from ..data.agreement import figure
from ..data.examples import Reading, example_of
from ..data.labels import Item, Target
from ..fitting.sampling import LabelledFrames, gather
from ..fitting.selection import column_aucs

MOST_FRAMES = 5000  # of each recording, so that a large data set fits in memory


class Candidates(NamedTuple):
    features: Step
    names: Sequence[str]


def _some_frames(item: Item, reading: Reading, features: Step, target: Target) -> list[LabelledFrames]:
    traces = example_of(item, reading, [features]).without_spoilt(target).traces(features)
    every = 1 + sum(len(trace.values) for trace in traces) // MOST_FRAMES
    return [
        LabelledFrames(item.subject, trace.values[::every].copy(), target.labels_for(item, trace)[::every])
        for trace in traces
    ]


def feature_aucs(
    items: Sequence[Item], reading: Reading, candidates: Candidates, target: Target, workers: Workers
) -> Mapping[str, object]:
    """Over the frames of all subjects and channels; nothing is fitted. Under 0.5, the feature falls with the class.

    Of more than two classes, it is given for each against the rest."""
    tasks = [(item, reading, candidates.features, target) for item in items]
    parts = [part for own in workers.map("Each feature", _some_frames, tasks, threads=True) for part in own]
    try:
        rows = gather(parts, np.random.default_rng(0))
    except InputError:
        return {}

    def against_rest(label: int) -> dict[str, float | None]:
        return dict(zip(candidates.names, map(figure, column_aucs(rows.x, rows.y == label)), strict=True))

    if len(target.classes) == 2:
        return against_rest(1)
    return {target.classes[label]: against_rest(label) for label in np.unique(rows.y)}

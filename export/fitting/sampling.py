"""Labelled rows to fit on, in which every subject and class weighs about the same."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ...errors import InputError
from ...kernels.graph import Array
from ...models.step import Step
from ..data.examples import Example
from ..data.labels import UNLABELLED, Target

Random = np.random.Generator
LEAST_ROWS = 8


@dataclass(frozen=True)
class Rows:
    """A frame's features, its label and its subject, under scikit-learn's names."""

    x: Array
    y: Array
    subjects: Array

    def __getitem__(self, chosen: Array) -> Rows:
        return Rows(self.x[chosen], self.y[chosen], self.subjects[chosen])

    def with_x(self, x: Array) -> Rows:
        return replace(self, x=x)

    def with_y(self, y: Array) -> Rows:
        return replace(self, y=y)

    def at_most(self, count: int, rng: Random) -> Rows:
        return self[balanced(self.y, self.subjects, count, rng)]

    def counted_from_zero(self, classes: Sequence[str]) -> tuple[Rows, list[str]]:
        """With labels that count only the classes which occur, and the names of those."""
        present, y = np.unique(self.y, return_inverse=True)
        return self.with_y(y), [classes[label] for label in present]


class LabelledFrames(NamedTuple):
    subject: str
    frames: Array
    labels: Array


def balanced(y: Array, subjects: Array, count: int, rng: Random) -> Array:
    """Indices of up to `count` rows: an equal share for each class, taken from its subjects in turn."""
    labels = np.unique(y)
    chosen = []
    for label in labels:
        indices = rng.permutation(np.flatnonzero(y == label))
        turns = np.empty(len(indices), int)  # 0 for each subject's first row, 1 for its second, and so on
        for subject in np.unique(subjects[indices]):
            is_own = subjects[indices] == subject
            turns[is_own] = np.arange(is_own.sum())
        chosen.append(indices[np.argsort(turns, kind="stable")[: count // len(labels)]])
    return np.sort(np.concatenate(chosen))


def gather(parts: Iterable[LabelledFrames], rng: Random, most_each: int = 600) -> Rows:
    """At most so many whole, labelled frames of each subject and class."""
    groups: dict[tuple[str, int], list[Array]] = defaultdict(list)
    for subject, frames, labels in parts:
        is_whole = np.isfinite(frames).all(axis=tuple(range(1, frames.ndim)))
        for label in np.unique(labels[is_whole & (labels != UNLABELLED)]).tolist():
            groups[subject, label].append(frames[is_whole & (labels == label)])
    if len({label for _, label in groups}) < 2:
        raise InputError(
            "the usable EEG of the training subjects holds fewer than two classes. Add subjects of each class."
        )
    kept = [rng.permutation(np.concatenate(group))[:most_each] for group in groups.values()]
    counts = [len(frames) for frames in kept]
    return Rows(
        x=np.concatenate(kept, dtype=float),
        y=np.repeat([label for _, label in groups], counts),
        subjects=np.repeat([subject for subject, _ in groups], counts),
    )


def labelled_rows(
    examples: Sequence[Example], features: Step, target: Target, rng: Random, most_each: int = 600
) -> Rows:
    parts = (
        LabelledFrames(example.item.subject, trace.values, target.labels_for(example.item, trace))
        for example in examples
        for trace in example.traces(features)
    )
    return gather(parts, rng, most_each)


def any_rows(examples: Sequence[Example], features: Step, rng: Random, most_each: int = 1000) -> Array:
    """Whole frames, labelled or not, at most so many of each subject."""
    by_subject: dict[str, list[Array]] = defaultdict(list)
    for example in examples:
        by_subject[example.item.subject] += [trace.known for trace in example.traces(features)]
    kept = [rng.permutation(np.concatenate(parts))[:most_each] for parts in by_subject.values() if parts]
    if sum(map(len, kept)) < LEAST_ROWS:
        raise InputError("the training recordings give next to no usable windows. Add longer or cleaner ones.")
    return np.concatenate(kept, dtype=float)

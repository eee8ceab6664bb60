"""Labelled rows to fit on, in which every subject and class weighs about the same."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from ...errors import InputError
from ...kernels.graph import Array
from ...pipeline.traces import Trace
from ..data.examples import Example
from ..data.labels import Target, steady


@dataclass(frozen=True)
class Rows:
    x: Array
    y: Array
    subjects: Array

    def __getitem__(self, chosen: Array) -> "Rows":
        return Rows(self.x[chosen], self.y[chosen], self.subjects[chosen])

    def with_x(self, x: Array) -> "Rows":
        return Rows(x, self.y, self.subjects)

    def at_most(self, count: int, rng: np.random.Generator) -> "Rows":
        return self[balanced(self.y, self.subjects, count, rng)]


def balanced(y: Array, subjects: Array, count: int, rng: np.random.Generator) -> Array:
    """Indices of up to `count` rows: an equal share for each class, taken from its subjects in turn."""
    chosen, values = [], np.unique(y)
    for value in values:
        rows = rng.permutation(np.flatnonzero(y == value))
        turn = np.empty(len(rows), int)
        for subject in np.unique(subjects[rows]):
            own = subjects[rows] == subject
            turn[own] = np.arange(own.sum())
        chosen.append(rows[np.argsort(turn, kind="stable")[: count // len(values)]])
    return np.sort(np.concatenate(chosen))


def gather(parts: Iterable[tuple[str, Array, Array]], rng: np.random.Generator, most_each: int = 600) -> Rows:
    """From (subject, frames, labels): at most so many whole, labelled frames of each subject and class."""
    found: dict[tuple[str, int], list[Array]] = defaultdict(list)
    for subject, frames, labels in parts:
        whole = np.isfinite(frames).reshape(len(frames), -1).all(axis=1)
        for value in np.unique(labels[whole & (labels >= 0)]).tolist():
            found[subject, value].append(frames[whole & (labels == value)])
    if len({value for _, value in found}) < 2:
        raise InputError(
            "the usable EEG of the training subjects holds fewer than two classes. Add subjects of each class."
        )
    kept = {key: rng.permutation(np.concatenate(own))[:most_each] for key, own in found.items()}
    counts = [len(frames) for frames in kept.values()]
    subjects, values = zip(*kept, strict=True)
    return Rows(
        np.concatenate(list(kept.values()), dtype=float), np.repeat(values, counts), np.repeat(subjects, counts)
    )


def labelled_rows(
    examples: Sequence[Example],
    traces_of: Callable[[Example], Sequence[Trace]],
    target: Target,
    rng: np.random.Generator,
    steps_before: int = 0,
    most_each: int = 600,
) -> Rows:
    """`steps_before` is how many earlier steps a frame also describes."""
    parts = (
        (each.item.subject, x.values, steady(target.consensus(each.item, x.period_s, len(x.values)), steps_before, 0))
        for each in examples
        for x in traces_of(each)
    )
    return gather(parts, rng, most_each)


def any_rows(examples: Sequence[Example], name: str, rng: np.random.Generator, most_each: int = 1000) -> Array:
    """Whole frames, labelled or not, at most so many of each subject."""
    found: dict[str, list[Array]] = defaultdict(list)
    for each in examples:
        found[each.item.subject] += [trace.known for trace in each.streams[name]]
    rows = [rng.permutation(np.concatenate(own))[:most_each] for own in found.values() if own]
    if sum(map(len, rows)) < 8:
        raise InputError("the training recordings give next to no usable windows. Add longer or cleaner ones.")
    return np.concatenate(rows, dtype=float)

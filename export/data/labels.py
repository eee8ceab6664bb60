"""Labels from one or more raters, and what a recipe learns from them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from scipy import ndimage

from ...kernels.graph import Array
from ...marks.mark import LEFT_OUT, Mark
from ...pipeline.trace import Trace
from ...recordings.spans import Span

UNLABELLED = -1


@dataclass(frozen=True)
class Item:
    """One recording of a data set."""

    path: Path
    subject: str
    label: str = ""
    marks: Mapping[str, Sequence[Mark]] = field(default_factory=dict)  # by rater: the union of their passes
    # For raters who looked at only some of it: for each type of event, the time in which they have decided.
    seen: Mapping[str, Mapping[str, Sequence[Span]]] = field(default_factory=dict)
    labelled_s: float | None = None  # where the labels state how long the recording is
    shuffle_seed: int | None = None  # set for the control that shuffles the labels in time

    @property
    def all_marks(self) -> list[Mark]:
        return [mark for marks in self.marks.values() for mark in marks]


@dataclass(frozen=True)
class Target:
    """What a recipe learns: one type of event against the rest, or one of several classes.

    A label is an index into `classes`, or UNLABELLED."""

    classes: Sequence[str]
    event: str = ""  # the second class, where all time outside its marks is the first
    left_out: Sequence[str] = LEFT_OUT  # types of mark that make their time unlabelled
    of_recordings: Mapping[str, str] | None = None  # from a recording's label to its class, where marks do not count
    frames_before: int = 0  # how many earlier frames a frame also describes

    def recording_class(self, item: Item) -> int:
        name = item.label if self.of_recordings is None else self.of_recordings.get(item.label, "")
        return self.classes.index(name) if name in self.classes and not self.event else UNLABELLED

    def seeks(self, mark: Mark) -> bool:
        return (mark.trial_type or self.event) in ([self.event] if self.event else self.classes)

    def label_of(self, mark: Mark) -> int | None:
        """None for a mark that is about something else."""
        name = mark.trial_type or self.event
        if self.seeks(mark):
            return self.classes.index(name)
        return UNLABELLED if name in self.left_out else None

    def _seen(self, item: Item, rater: str, period_s: float, count: int) -> Array:
        """Whether the rater has decided on this event, in each frame."""
        if rater not in item.seen or not self.event:
            return np.ones(count, bool)
        seen = np.zeros(count, bool)
        for span in item.seen[rater].get(self.event, ()):
            seen[Mark(span.start_s, span.duration_s, self.event).frames(period_s)] = True
        return seen

    def _labels(self, item: Item, rater: str, period_s: float, count: int) -> Array:
        marks = item.marks.get(rater, ())
        outside_marks = 0 if self.event and item.marks else self.recording_class(item)
        labels = np.full(count, outside_marks, np.int8)
        if self.of_recordings is not None:
            return labels
        for mark in sorted(marks, key=lambda mark: mark.trial_type in self.left_out):  # those come last, and so win
            label = self.label_of(mark)
            if label is not None:
                labels[mark.frames(period_s)] = label
        seen = self._seen(item, rater, period_s, count)
        labels[~seen] = UNLABELLED
        if item.shuffle_seed is not None:
            labels[seen] = np.random.default_rng(item.shuffle_seed).permutation(labels[seen])
        return labels

    def by_rater(self, item: Item, period_s: float, count: int) -> dict[str, Array]:
        """The label at the middle of each of `count` frames."""
        return {rater: self._labels(item, rater, period_s, count) for rater in item.marks or [""]}

    def consensus(self, item: Item, period_s: float, count: int) -> Array:
        """What all raters who looked there agree on. The rest is unlabelled."""
        by_rater = self.by_rater(item, period_s, count)
        labels = np.array(list(by_rater.values()))
        seen = np.array([self._seen(item, rater, period_s, count) for rater in by_rater])
        highest = labels.max(axis=0)  # of those who looked, since UNLABELLED is under every class
        return np.where(((labels == highest) | ~seen).all(axis=0), highest, UNLABELLED)

    def labels_for(self, item: Item, trace: Trace) -> Array:
        """The consensus for each frame of a trace, where it holds for all the time that the frame describes."""
        return steady(self.consensus(item, trace.period_s, len(trace.values)), self.frames_before, 0)


def steady(labels: Array, before: int, after: int) -> Array:
    """Labels that also hold for so many frames before and after."""
    size = before + after + 1
    origin = before - size // 2
    lowest = ndimage.minimum_filter1d(labels, size, mode="nearest", origin=origin)
    highest = ndimage.maximum_filter1d(labels, size, mode="nearest", origin=origin)
    return np.where(lowest == highest, labels, UNLABELLED)

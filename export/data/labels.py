"""Labels from one or more raters, and what a recipe learns from them."""

import math
import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from scipy import ndimage

from ...kernels.graph import Array
from ...pipeline.trace import Trace
from ...recordings.recording import marks_bad_data

UNLABELLED = -1
NOT_LOOKED_AT = ("unlabelled", "unlabeled")
LEFT_OUT = ("unusable", "artefact", "artifact", "bad", *NOT_LOOKED_AT)
SINGULARS = {"bursts": "burst", "seizures": "seizure"}
SEIZURE_CODE = re.compile(r"sz(-(foc|gen|um|uo)(-.*)?)?|seiz|(fn|gn|sp|cp|ab|tn|cn|tc|at|my)sz")  # SzCORE's, and TUH's


@dataclass(frozen=True)
class Mark:
    onset_s: float
    duration_s: float
    trial_type: str  # "" where the table has no such column: then it is the event that the recipe looks for
    channel: str = ""

    @property
    def end_s(self) -> float:
        return self.onset_s + self.duration_s

    def frames(self, period_s: float) -> slice:
        """Those whose middle it covers."""
        first, end = (math.ceil(max(0, time_s) / period_s - 0.5) for time_s in (self.onset_s, self.end_s))
        return slice(first, end)


@dataclass(frozen=True)
class Item:
    """One recording of a data set."""

    path: Path
    subject: str
    label: str = ""
    marks: Mapping[str, Sequence[Mark]] = field(default_factory=dict)  # by rater: the union of their passes
    labelled_s: float | None = None  # where the labels state how long the recording is
    shuffle_seed: int | None = None  # set for the control that shuffles the labels in time

    @property
    def all_marks(self) -> list[Mark]:
        return [mark for marks in self.marks.values() for mark in marks]


def normal_name(text: str) -> str:
    name = "-".join(unicodedata.normalize("NFKC", text).lower().replace("_", " ").strip(". ").split())
    return SINGULARS.get(name, name)


def event_name(text: str) -> str:
    """`normal_name`, and ours for the codes of other programs."""
    name = normal_name(text)
    if marks_bad_data(text):
        return "bad"
    return "seizure" if SEIZURE_CODE.fullmatch(name) else name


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

    def _labels(self, item: Item, marks: Sequence[Mark], period_s: float, count: int) -> Array:
        outside_marks = 0 if self.event and item.marks else self.recording_class(item)
        labels = np.full(count, outside_marks, np.int8)
        if self.of_recordings is not None:
            return labels
        for mark in sorted(marks, key=lambda mark: mark.trial_type in self.left_out):  # those come last, and so win
            label = self.label_of(mark)
            if label is not None:
                labels[mark.frames(period_s)] = label
        return labels if item.shuffle_seed is None else np.random.default_rng(item.shuffle_seed).permutation(labels)

    def by_rater(self, item: Item, period_s: float, count: int) -> dict[str, Array]:
        """The label at the middle of each of `count` frames."""
        marks_by_rater = item.marks or {"": ()}
        return {rater: self._labels(item, marks, period_s, count) for rater, marks in marks_by_rater.items()}

    def consensus(self, item: Item, period_s: float, count: int) -> Array:
        """What all raters agree on. The rest is unlabelled."""
        labels = np.array(list(self.by_rater(item, period_s, count).values()))
        return np.where((labels == labels[0]).all(axis=0), labels[0], UNLABELLED)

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

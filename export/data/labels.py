"""Labels from one or more raters, their consensus, and how far they agree."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import combinations
from pathlib import Path
from typing import Any

import numpy as np
from scipy import ndimage

from ...kernels.graph import Array

UNLABELLED = -1
LEFT_OUT = ("unusable", "artefact", "artifact", "unlabelled", "unlabeled", "bad")


@dataclass(frozen=True)
class Mark:
    onset_s: float
    duration_s: float
    trial_type: str  # "" where the table has no such column: then it is the event that the recipe looks for
    channel: str = ""


@dataclass(frozen=True)
class Item:
    """One recording of a data set."""

    path: Path
    subject: str
    label: str = ""
    marks: Mapping[str, Sequence[Mark]] = field(default_factory=dict)  # by rater: the union of their passes
    labelled_s: float | None = None  # where the labels state how long the recording is
    shuffle_seed: int | None = None


def normal_name(text: str) -> str:
    name = "-".join(text.lower().replace("_", " ").split())
    return {"bursts": "burst", "seizures": "seizure"}.get(name, name)


@dataclass(frozen=True)
class Target:
    """What a recipe learns: one type of event against the rest, or one of several classes."""

    classes: Sequence[str]
    event: str = ""
    left_out: Sequence[str] = LEFT_OUT
    of_recordings: Mapping[str, str] | None = None  # from a recording's label to its class, where that is the unit

    def recording_class(self, item: Item) -> int:
        name = item.label if self.of_recordings is None else self.of_recordings.get(item.label, "")
        return self.classes.index(name) if name in self.classes and not self.event else UNLABELLED

    def by_rater(self, item: Item, step_s: float, count: int) -> dict[str, Array]:
        """The class at the middle of each step."""
        labels = {}
        for rater, marks in (item.marks or {"": ()}).items():
            own = np.full(count, 0 if self.event and item.marks else self.recording_class(item), np.int8)
            for mark in sorted(
                marks if self.of_recordings is None else (), key=lambda m: m.trial_type in self.left_out
            ):
                first, end = (int(np.ceil(t / step_s - 0.5)) for t in (mark.onset_s, mark.onset_s + mark.duration_s))
                name = mark.trial_type or self.event
                if name in self.left_out or name in (self.classes[1:] if self.event else self.classes):
                    own[first:end] = self.classes.index(name) if name in self.classes else UNLABELLED
            shuffled = item.shuffle_seed is not None and self.of_recordings is None
            labels[rater] = np.random.default_rng(item.shuffle_seed).permutation(own) if shuffled else own
        return labels

    def consensus(self, item: Item, step_s: float, count: int) -> Array:
        """What all raters agree on. The rest is unlabelled."""
        labels = np.array(list(self.by_rater(item, step_s, count).values()))
        return np.where((labels == labels[0]).all(axis=0), labels[0], UNLABELLED)


def steady(labels: Array, before: int, after: int) -> Array:
    """Labels that also hold for so many steps before and after."""
    size = before + after + 1
    low, high = (
        extreme(labels, size, mode="nearest", origin=before - size // 2)
        for extreme in (ndimage.minimum_filter1d, ndimage.maximum_filter1d)
    )
    return np.where(low == high, labels, UNLABELLED)


def confusion(truth: Array, answers: Array, classes: int) -> Array:
    pairs = truth.astype(np.intp) * classes + answers.astype(np.intp)
    return np.bincount(pairs, minlength=classes**2).reshape(classes, classes)


def cohen_kappa(matrices: Array) -> Array:
    """Of one confusion matrix, or of a stack of them. NaN where chance alone agrees fully."""
    with np.errstate(invalid="ignore", divide="ignore"):
        shares = matrices / matrices.sum(axis=(-2, -1), keepdims=True)
        chance = np.sum(shares.sum(axis=-1) * shares.sum(axis=-2), axis=-1)
        return (np.trace(shares, axis1=-2, axis2=-1) - chance) / (1 - chance)


def fleiss_kappa(labels: Array) -> float:
    """From a row for each rater."""
    raters = len(labels)
    counts = np.array([np.sum(labels == value, axis=0) for value in np.unique(labels)])
    agreement = np.mean((np.sum(counts**2, axis=0) - raters) / (raters * (raters - 1)))
    chance = np.sum((counts.mean(axis=1) / raters) ** 2)
    return float((agreement - chance) / (1 - chance)) if chance < 1 else np.nan


def figure(value: Any) -> float | None:
    return round(float(value), 4) if np.isfinite(value) else None


def agreement(labelled: Sequence[Mapping[str, Array]], classes: int) -> dict[str, Any]:
    """κ between raters, from each recording's labels by rater. A pair is compared where both labelled."""
    raters = sorted({rater for labels in labelled for rater in labels})

    def shared(group: Sequence[str]) -> Array:
        parts = [[labels[rater] for rater in group] for labels in labelled if set(group) <= set(labels)]
        joined = np.hstack(parts) if parts else np.zeros((len(group), 0), int)
        return joined[:, (joined != UNLABELLED).all(axis=0)]

    everyone = shared(raters)
    return {
        "raters": raters,
        "fleiss_kappa": figure(fleiss_kappa(everyone)) if len(raters) > 1 and everyone.size else None,
        "cohen_kappa": {
            f"{a}-{b}": figure(cohen_kappa(confusion(pair[0], pair[1], classes)))
            for a, b in combinations(raters, 2)
            for pair in [shared([a, b])]
        },
    }

"""A data set checked against a recipe before any long work, and fitted on in whole or in part."""

from __future__ import annotations

import math
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from ...errors import InputError
from ...files import PathLike
from ...models.detectors import tuned_card
from ...models.front_end import QUALITY
from ...parallel import Workers
from ..data.datasets import read_dataset
from ..data.doubts import doubts_about
from ..data.examples import Example, Reading, RecordingInfo, example_of, info_of
from ..data.labels import UNLABELLED, Item, Target
from ..data.offline import run_steps
from ..scoring.scored import GRADING, Answer, steps_to_score
from .catalogue import RECIPES
from .options import Options
from .recipe import Fit, Recipe

SLACK_S = 1.0  # labels are often rounded to whole seconds
FINEST_LABEL_S = 0.25


@dataclass(frozen=True)
class Cohort:
    """Small enough to send to a worker, which takes the features from its own cache."""

    recipe_name: str
    options: Options
    reading: Reading
    items: Sequence[Item]
    infos: Sequence[RecordingInfo]  # of each item
    unlabelled: frozenset[Path] = frozenset()  # the items that have no agreed label for this recipe
    doubts: Sequence[str] = ()  # about its marks

    @property
    def recipe(self) -> Recipe:
        return RECIPES[self.recipe_name]

    @property
    def subjects(self) -> list[str]:
        return list(dict.fromkeys(item.subject for item in self.items))

    @property
    def simulated(self) -> bool:
        return any(info.simulated for info in self.infos)

    def with_labels(self) -> Cohort:
        """What a model may learn from. The others can still be scored against each rater."""
        kept = [index for index, item in enumerate(self.items) if item.path not in self.unlabelled]
        items, infos = [self.items[index] for index in kept], [self.infos[index] for index in kept]
        return replace(self, items=items, infos=infos, unlabelled=frozenset())

    def example(self, item: Item) -> Example:
        quality = [QUALITY] if self.recipe.role in GRADING else []  # a grade needs enough usable time
        return example_of(item, self.reading, [*self.recipe.features(self.options), *quality])

    def _cache_features(self, item: Item) -> None:
        """It returns nothing, so that a worker sends nothing back."""
        self.example(item)

    def compute_features(self, workers: Workers) -> None:
        workers.map("Features", self._cache_features, [(item,) for item in self.items], threads=True)

    def fit(self, without: Sequence[str] = ()) -> Fit:
        items = [item for item in self.with_labels().items if item.subject not in without]
        examples = [self.example(item).without_spoilt(self.recipe.target) for item in items]
        with threadpool_limits(1):  # sums across threads come out in no fixed order
            return self.recipe.fit(examples, self.options)

    def answers(self, held_out: Sequence[str]) -> list[Answer]:
        """For these subjects, from a model whose every choice was made on the others."""
        fit = self.fit(without=held_out)
        answers = []
        for example in (self.example(item) for item in self.items if item.subject in held_out):
            card = tuned_card(self.recipe.card(self.options, fit, self.simulated), len(example.info.channels))
            outputs = run_steps(example.known, steps_to_score(card, fit.outputs))
            answers.append(Answer(example.item, example.info, card, outputs))
        return answers

    def held_out_answers(self, folds: Sequence[Sequence[str]], workers: Workers) -> list[Answer]:
        by_fold = workers.map("Held-out subjects", self.answers, [(fold,) for fold in folds])
        return [answer for answers in by_fold for answer in answers]

    def shuffled(self) -> Cohort:
        """With labels at random, on which an honest procedure scores chance."""
        rng = self.options.new_rng()
        labels = [self.items[index].labels for index in rng.permutation(len(self.items))]
        seeds = rng.integers(1 << 31, size=len(labels)).tolist()
        # Labels that must hold for a while would not survive a shuffle in time, so they go to other recordings.
        if self.recipe.target.has_long_frames:
            items = [replace(item, labels=own, marks={}) for item, own in zip(self.items, labels, strict=True)]
        else:
            items = [replace(item, shuffle_seed=seed) for item, seed in zip(self.items, seeds, strict=True)]
        return replace(self, items=items)


def _check_labels_fit(item: Item, info: RecordingInfo) -> None:
    if item.labelled_s is not None and abs(item.labelled_s - info.duration_s) > SLACK_S:
        raise InputError(
            f"{item.path}: it lasts {info.duration_s:g} s, but its labels {item.labelled_s:g} s. "
            "Check that they are its own."
        )
    end_s = max((mark.end_s for mark in item.all_marks), default=0)
    if end_s > info.duration_s + SLACK_S:
        raise InputError(
            f"{item.path}: its labels run to {end_s:g} s, past its end at {info.duration_s:g} s. "
            "Check that they are its own, and in seconds."
        )


def _check_items(items: Sequence[Item], infos: Sequence[RecordingInfo]) -> None:
    first_by_content: dict[str, Item] = {}
    for item, info in zip(items, infos, strict=True):
        _check_labels_fit(item, info)
        first = first_by_content.setdefault(info.fingerprint, item)
        if first.subject != item.subject:
            raise InputError(f"{item.path}: the same recording as {first.path}, under another subject. Keep one.")


def _labels_in(item: Item, info: RecordingInfo, target: Target) -> set[int]:
    for label in item.labels.values():
        if target.of_recordings is not None and label not in target.of_recordings:
            raise InputError(f"{item.path}: its label is {label!r}. Give one of: {', '.join(target.of_recordings)}.")
    labels = target.consensus(item, FINEST_LABEL_S, math.ceil(info.duration_s / FINEST_LABEL_S))
    return set(np.unique(labels).tolist()) - {UNLABELLED}


def _check_suffices(cohort: Cohort, dataset: PathLike, labels: set[int], least_subjects: int) -> None:
    recipe = cohort.recipe
    classes = recipe.target.classes
    if len(labels) < 2:
        has = f"only one class, {classes[min(labels)]!r}" if labels else "no class that it knows"
        cause = f"{dataset}: for {recipe.name} its labels hold {has}. It needs two of: {', '.join(classes)}."
        raise InputError(" ".join([cause, *cohort.doubts]))
    if len(cohort.subjects) < least_subjects:
        raise InputError(f"{dataset}: it has only one subject, so nothing can be held out. Add subjects.")
    if recipe.needs_ecg and not any(info.has_ecg for info in cohort.infos):
        raise InputError(
            f"{dataset}: {recipe.name} needs an ECG signal, and no recording has one. Choose another recipe."
        )
    if max(info.duration_s for info in cohort.infos) < recipe.least_s:
        raise InputError(f"{dataset}: {recipe.name} needs recordings of {recipe.least_s:g} s or more. Add longer ones.")


def open_cohort(
    recipe: Recipe, dataset: PathLike, options: Options, reading: Reading, least_subjects: int, labelled: bool = True
) -> Cohort:
    """The recordings that raters have marked or that have a label for this recipe; or unless `labelled`, all."""
    reading = replace(reading, channels=reading.channels or recipe.channels)
    items = read_dataset(dataset)
    if labelled and not all(item.subject for item in items):
        raise InputError(
            f"{dataset}: nothing says which recordings are of one infant, who must not be both in training and in "
            "test. Add a column `subject` to each corrections.tsv, or list them in a data set's table."
        )
    infos = [info_of(item.path, reading) for item in items]
    _check_items(items, infos)
    if not labelled:
        return Cohort(recipe.name, options, reading, items, infos)
    labels = [_labels_in(item, info, recipe.target) for item, info in zip(items, infos, strict=True)]
    kept = [index for index, own in enumerate(labels) if own or len(recipe.target.raters_of(items[index])) > 1]
    kept_items, kept_infos = [items[index] for index in kept], [infos[index] for index in kept]
    unlabelled = frozenset(items[index].path for index in kept if not labels[index])
    doubts = doubts_about(items, [info.duration_s for info in infos], recipe.target)
    if len(kept) < len(items):
        doubts.append(f"{len(items) - len(kept)} of the {len(items)} recordings have no label, and are left out.")
    cohort = Cohort(recipe.name, options, reading, kept_items, kept_infos, unlabelled, doubts)
    _check_suffices(cohort.with_labels(), dataset, set().union(*labels), least_subjects)
    for doubt in doubts:
        warnings.warn(doubt, stacklevel=3)
    return cohort

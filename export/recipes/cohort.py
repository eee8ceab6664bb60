"""A data set checked against a recipe before any long work, and fitted on in whole or in part."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from threadpoolctl import threadpool_limits

from ...errors import InputError
from ...files import PathLike
from ...parallel import Workers
from ..data.datasets import read_dataset
from ..data.examples import Example, Facts, Reading, Streams, example_of, facts_of, run_steps
from ..data.labels import Item, Target
from . import RECIPES
from .recipe import Fit, Options, Recipe

SLACK_S = 1.0  # labels are often rounded to whole seconds


@dataclass(frozen=True)
class Answer:
    """A model's outputs for one recording."""

    item: Item
    facts: Facts
    classes: Sequence[str]
    outputs: Streams
    choices: dict[str, object]


@dataclass(frozen=True)
class Cohort:
    """Small enough to send to a worker, which takes the features from its own cache."""

    recipe_name: str
    options: Options
    reading: Reading
    items: Sequence[Item]
    facts: Sequence[Facts]

    @property
    def recipe(self) -> Recipe:
        return RECIPES[self.recipe_name]

    @property
    def subjects(self) -> list[str]:
        return list(dict.fromkeys(item.subject for item in self.items))

    @property
    def simulated(self) -> bool:
        return any(facts.simulated for facts in self.facts)

    def example(self, item: Item) -> Example:
        return example_of(item, self.reading, self.recipe.features(self.options, {}), self.recipe.gives)

    def _warm(self, item: Item) -> None:
        self.example(item)

    def compute_features(self, workers: Workers) -> None:
        workers.map("Features", self._warm, [(item,) for item in self.items], threads=True)

    def fit(self, without: Sequence[str] = ()) -> Fit:
        examples = [self.example(item) for item in self.items if item.subject not in without]
        with threadpool_limits(1):  # sums across threads come out in no fixed order
            return self.recipe.fit(examples, self.options)

    def outputs_of(self, fit: Fit) -> list[str]:
        return [name for name in self.recipe.outputs if any(each.name == name for each in fit.steps)]

    def answers(self, held_out: Sequence[str]) -> list[Answer]:
        """For these subjects, from a model whose every choice was made on the others."""
        fit = self.fit(without=held_out)
        steps, examples = [*fit.picked, *fit.steps], (self.example(x) for x in self.items if x.subject in held_out)
        return [
            Answer(x.item, x.facts, fit.classes, run_steps(x.streams, steps, self.outputs_of(fit)), dict(fit.choices))
            for x in examples
        ]

    def shuffled(self) -> "Cohort":
        """Labels at random, on which an honest procedure scores chance."""
        rng = self.options.rng
        labels = rng.permutation([item.label for item in self.items]).tolist()
        seeds = rng.integers(1 << 31, size=len(labels)).tolist()
        whole = self.recipe.target.of_recordings is not None or self.recipe.steps_before > 0
        items = [
            replace(item, label=label, marks={}) if whole else replace(item, shuffle_seed=seed)
            for item, label, seed in zip(self.items, labels, seeds, strict=True)
        ]
        return replace(self, items=items)


def _check_labels_fit(item: Item, facts: Facts) -> None:
    if item.labelled_s is not None and abs(item.labelled_s - facts.duration_s) > SLACK_S:
        raise InputError(
            f"{item.path}: it lasts {facts.duration_s:g} s, but its labels {item.labelled_s:g} s. "
            "Check that they are its own."
        )
    end_s = max((mark.onset_s + mark.duration_s for marks in item.marks.values() for mark in marks), default=0)
    if end_s > facts.duration_s + SLACK_S:
        raise InputError(
            f"{item.path}: its labels run to {end_s:g} s, past its end at {facts.duration_s:g} s. "
            "Check that they are its own, and in seconds."
        )


def _classes_of(item: Item, facts: Facts, target: Target) -> set[int]:
    if target.of_recordings is not None and item.label and item.label not in target.of_recordings:
        raise InputError(f"{item.path}: its label is {item.label!r}. Give one of: {', '.join(target.of_recordings)}.")
    return set(np.unique(target.consensus(item, 0.25, math.ceil(4 * facts.duration_s))).tolist()) - {-1}


def open_cohort(recipe: Recipe, dataset: PathLike, options: Options, reading: Reading, least_subjects: int) -> Cohort:
    reading = replace(reading, channels=reading.channels or recipe.channels)
    items, target = read_dataset(dataset), recipe.target
    facts = [facts_of(item.path, reading) for item in items]
    owners: dict[str, Item] = {}
    for item, own in zip(items, facts, strict=True):
        _check_labels_fit(item, own)
        if (first := owners.setdefault(own.fingerprint, item)).subject != item.subject:
            raise InputError(f"{item.path}: the same recording as {first.path}, under another subject. Keep one.")
    classes = [_classes_of(item, own, target) for item, own in zip(items, facts, strict=True)]
    kept = [k for k, own in enumerate(classes) if own]
    cohort = Cohort(recipe.name, options, reading, [items[k] for k in kept], [facts[k] for k in kept])
    if options.classifier == "hmm" and least_subjects == 0:  # it learns without labels
        return replace(cohort, items=items, facts=facts)
    found = sorted(set().union(*classes))
    if len(found) < 2:
        has = f"only one class, {target.classes[found[0]]!r}" if found else "no class that it knows"
        raise InputError(
            f"{dataset}: for {recipe.name} its labels hold {has}. It needs two of: {', '.join(target.classes)}."
        )
    if len(cohort.subjects) < least_subjects:
        raise InputError(f"{dataset}: it has only one subject, so nothing can be held out. Add subjects.")
    if recipe.needs_ecg and not any(own.has_ecg for own in cohort.facts):
        raise InputError(
            f"{dataset}: {recipe.name} needs an ECG signal, and no recording has one. Choose another recipe."
        )
    if max(own.duration_s for own in cohort.facts) < recipe.least_s:
        raise InputError(f"{dataset}: {recipe.name} needs recordings of {recipe.least_s:g} s or more. Add longer ones.")
    return cohort

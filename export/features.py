"""A recipe's features as a table, to fit a classifier of your own on."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ..arguments import with_plain_arguments
from ..files import PathLike, check_writable, replacing
from ..models.step import Step
from ..recordings.tables import csv_text
from .data.examples import Example, Reading
from .data.labels import UNLABELLED, Target
from .recipes.catalogue import importable_recipe
from .recipes.cohort import open_cohort


def _rows(example: Example, features: Step, target: Target) -> Iterator[list[object]]:
    item = example.item
    traces = example.traces(features)
    channels = example.info.channels if len(example.info.channels) == len(traces) else ["all"]
    for channel, trace in zip(channels, traces, strict=True):
        labels = target.labels_for(item, trace)
        for frame in np.flatnonzero((labels != UNLABELLED) & ~np.isnan(trace.values).any(axis=1)):
            yield [item.subject, item.path.name, channel, frame * trace.period_s, labels[frame], *trace.values[frame]]


@with_plain_arguments
def export_features(
    recipe: str,
    dataset: PathLike,
    out: PathLike,
    *,
    channels: str | None = None,
    rate_hz: float | None = None,
    units: str | None = None,
) -> list[str]:
    """Write a CSV row for each usable, labelled frame. Returns the names of the feature columns."""
    method, _ = importable_recipe(recipe)
    check_writable(Path(out))
    options = method.options_from(None, {})
    cohort = open_cohort(method, dataset, options, Reading(channels, rate_hz, units), least_subjects=1)
    features = method.candidates
    with replacing(Path(out)) as (draft,), draft.open("w", encoding="utf-8", newline="") as file:
        file.write(csv_text([["subject", "recording", "channel", "time_s", "label", *method.feature_names]]))
        for item in cohort.items:
            file.write(csv_text(_rows(cohort.example(item), features, method.target)))
    return list(method.feature_names)

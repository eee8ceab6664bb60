"""A seizure label for each window of each channel. Raters mark when a seizure is, and seldom where."""

import math
from collections.abc import Iterable, Sequence

import numpy as np
from sklearn.svm import SVC

from ...kernels.graph import Array
from ...marks.mark import NOT_LOOKED_AT
from ...models import roles
from ...models.step import Step
from ...pipeline.trace import Trace
from ...recordings.labels import are_one_channel, labels_in
from ..data.examples import Example
from ..data.labels import UNLABELLED, Target, steady
from ..fitting.sampling import LabelledFrames, Random, gather
from .set_of_55 import HOP_S, WINDOW_S

# Artefact is labelled as no seizure, so that the classifier learns to leave it.
TARGET = Target(roles.SEIZURES.classes, roles.SEIZURES.event, left_out=NOT_LOOKED_AT)
SEIZURE = 1
SPREAD = 1 / 3  # the share of the channels that a seizure is taken to show on
SCORED_WINDOWS = 20  # of each seizure, about
SCORE_OF_A_GAP = -2  # well on the side of no seizure
RULED_OUT = 1e3  # taken off the score of a channel that the marks leave out


def _agreed_labels(example: Example, window_count: int) -> Array:
    """Of the windows in which the raters agree on every second."""
    of_seconds = TARGET.consensus(example.item, 1, HOP_S * window_count)
    return steady(of_seconds, before=WINDOW_S // 2, after=WINDOW_S // 2 - 1)[HOP_S // 2 :: HOP_S]


def _is_named(example: Example, window_count: int) -> Array:
    """A row for each channel: whether a seizure's mark names it, in each window."""
    channels = example.info.channels
    middles_s = HOP_S * (np.arange(window_count) + 0.5)
    is_named = np.zeros((len(channels), window_count), bool)
    for mark in example.item.all_marks:
        if TARGET.seeks(mark):
            named = [any(are_one_channel(own, label) for label in labels_in(mark.channel)) for own in channels]
            is_during = abs(middles_s - mark.onset_s - mark.duration_s / 2) <= mark.duration_s / 2
            is_named[np.ix_(np.array(named), is_during)] = True
    return is_named


def _marked_labels(example: Example, x: Step) -> Array:
    """A row for each channel. Where a seizure's mark names channels, the others are unlabelled."""
    traces = example.traces(x)
    window_count = len(traces[0].values)
    labels = np.tile(_agreed_labels(example, window_count), (len(traces), 1))
    is_named = _is_named(example, window_count)
    return np.where((labels == SEIZURE) & is_named.any(axis=0) & ~is_named, UNLABELLED, labels)


def _keep_likeliest_channels(labels: Array, traces: Sequence[Trace], machine: SVC) -> Array:
    kept = labels.copy()
    for first, end in Trace((labels == SEIZURE).any(axis=0), HOP_S).runs():
        stride = 1 + (end - first) // SCORED_WINDOWS
        x = np.array([trace.values[first:end:stride] for trace in traces])  # channels, windows, features
        scores = machine.decision_function(np.nan_to_num(x.reshape(-1, x.shape[2]))).reshape(x.shape[:2])
        channel_scores = np.where(np.isnan(x[..., 0]), SCORE_OF_A_GAP, scores).mean(axis=1)
        channel_scores[(labels[:, first:end] != SEIZURE).all(axis=1)] -= RULED_OUT
        unlikely = np.argsort(-channel_scores)[math.ceil(SPREAD * len(traces)) :]
        kept[unlikely, first:end] = UNLABELLED
    return kept


def _by_channel(examples: Sequence[Example], x: Step, all_labels: Iterable[Array]) -> list[LabelledFrames]:
    return [
        LabelledFrames(example.item.subject, trace.values, channel_labels)
        for example, labels in zip(examples, all_labels, strict=True)
        for trace, channel_labels in zip(example.traces(x), labels, strict=True)
    ]


def located_windows(examples: Sequence[Example], x: Step, rng: Random) -> list[LabelledFrames]:
    """Every channel's windows. Each seizure keeps the channels that a first classifier scores highest."""
    marked = [_marked_labels(example, x) for example in examples]
    if all(len(labels) == 1 for labels in marked):
        return _by_channel(examples, x, marked)
    few = gather(_by_channel(examples, x, marked), rng).at_most(1500, rng)
    machine = SVC(class_weight="balanced").fit(few.x, few.y)
    located = [
        _keep_likeliest_channels(labels, example.traces(x), machine)
        for example, labels in zip(examples, marked, strict=True)
    ]
    return _by_channel(examples, x, located)

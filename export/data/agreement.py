"""How far two or more labellings agree."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np

from ...findings.finding import rounded
from ...kernels.graph import Array
from .labels import UNLABELLED

FIGURE_DECIMALS = 4


def figure(value: Any) -> float | None:
    """A score as it is reported."""
    return rounded(value, FIGURE_DECIMALS)


def confusion(truth: Array, answers: Array, classes: int) -> Array:
    """Counts, with a row for each true class and a column for each answer."""
    cells = truth.astype(np.intp) * classes + answers.astype(np.intp)
    return np.bincount(cells, minlength=classes**2).reshape(classes, classes)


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
    observed = np.mean((np.sum(counts**2, axis=0) - raters) / (raters * (raters - 1)))
    chance = np.sum((counts.mean(axis=1) / raters) ** 2)
    return float((observed - chance) / (1 - chance)) if chance < 1 else np.nan


def _labelled_by_all(recordings: Sequence[Mapping[str, Array]], raters: Sequence[str]) -> Array:
    """A row for each of these raters, of the frames that all of them labelled."""
    parts = [[labels[rater] for rater in raters] for labels in recordings if set(raters) <= set(labels)]
    joined = np.hstack(parts) if parts else np.zeros((len(raters), 0), int)
    return joined[:, (joined != UNLABELLED).all(axis=0)]


@dataclass(frozen=True)
class Agreement:
    raters: list[str]
    fleiss_kappa: float | None
    cohen_kappa: dict[str, float | None]  # by pair, such as "A-B"


def agreement(recordings: Sequence[Mapping[str, Array]], classes: int) -> Agreement:
    """κ between raters, from each recording's labels by rater. A pair is compared where both labelled."""
    raters = sorted({rater for labels in recordings for rater in labels})
    by_all = _labelled_by_all(recordings, raters)
    by_pair = {}
    for pair in combinations(raters, 2):
        first, second = _labelled_by_all(recordings, pair)
        by_pair["-".join(pair)] = figure(cohen_kappa(confusion(first, second, classes)))
    return Agreement(raters, figure(fleiss_kappa(by_all)) if len(raters) > 1 and by_all.size else None, by_pair)

"""Accuracy, sensitivity, specificity, κ and AUC, with intervals over subjects."""

from collections.abc import Sequence

import numpy as np
from sklearn.metrics import roc_auc_score

from ...kernels.graph import Array
from ..data.agreement import cohen_kappa, confusion, figure
from .scored import Counted, Scored, counted

RESAMPLES = 2000
SCORE_BINS = 1024

Rates = dict[str, float | None]  # accuracy, kappa and auc; of two classes also sensitivity and specificity


def _rates(matrices: Array) -> dict[str, Array]:
    """Of one confusion matrix, or of a stack of them."""
    with np.errstate(invalid="ignore"):
        rates = {"accuracy": np.trace(matrices, axis1=-2, axis2=-1) / matrices.sum(axis=(-2, -1))}
        if matrices.shape[-1] == 2:
            rates["sensitivity"] = matrices[..., 1, 1] / matrices[..., 1, :].sum(axis=-1)
            rates["specificity"] = matrices[..., 0, 0] / matrices[..., 0, :].sum(axis=-1)
    return {**rates, "kappa": cohen_kappa(matrices)}


def rates_of(recordings: Sequence[Scored], classes: int) -> Rates:
    truth, decisions, scores = counted(recordings)
    rates = {name: figure(value) for name, value in _rates(confusion(truth, decisions, classes)).items()}
    has_auc = classes == 2 and len(set(truth)) == 2
    return {**rates, "auc": figure(roc_auc_score(truth, scores)) if has_auc else None}


def _resampled_aucs(subjects: Sequence[Counted], draws: Array) -> Array:
    """From each subject's histograms of scores, so that a resample costs one weighted sum of them."""
    all_scores = np.concatenate([subject.scores for subject in subjects])
    edges = np.unique(np.quantile(all_scores, np.linspace(0, 1, SCORE_BINS)))

    def histograms(label: int) -> Array:
        bins = [np.searchsorted(edges, subject.scores[subject.truth == label]) for subject in subjects]
        return draws @ np.array([np.bincount(own, minlength=len(edges)) for own in bins], float)

    negatives = histograms(0)
    positives = histograms(1)
    # A positive beats the negatives in lower bins, and half of those in its own.
    wins = np.sum(positives * (np.cumsum(negatives, axis=1) - negatives / 2), axis=1)
    with np.errstate(invalid="ignore"):
        return wins / (positives.sum(axis=1) * negatives.sum(axis=1))


def intervals(by_subject: Sequence[Sequence[Scored]], classes: int, seed: int) -> dict[str, list[float | None]]:
    """95 % intervals from resampling whole subjects, since a subject's frames are not independent."""
    subjects = [counted(recordings) for recordings in by_subject]
    count = len(subjects)
    # A row for each resample: how often it draws each subject.
    draws = np.random.default_rng(seed).multinomial(count, np.full(count, 1 / count), RESAMPLES)
    matrices = [confusion(subject.truth, subject.decisions, classes) for subject in subjects]
    resampled = _rates(np.tensordot(draws, matrices, 1))
    if classes == 2:
        resampled["auc"] = _resampled_aucs(subjects, draws)
    return {
        name: [figure(end) for end in np.percentile(values[np.isfinite(values)], [2.5, 97.5])]
        for name, values in resampled.items()
        if np.isfinite(values).any()
    }

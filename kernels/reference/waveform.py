"""Measures of a window's shape that several references share. Each row of an array is a window."""

import numpy as np

from ..graph import Array
from .maths import ratio


def less_mean(x: Array) -> Array:
    """Taken from the first sample, so that a constant window becomes exactly 0."""
    x = x - x[:, :1]
    return x - x.mean(axis=1, keepdims=True)


def less_known_mean(x: Array) -> Array:
    """Less the mean of the values that are there, with 0 for those that are not."""
    return np.nan_to_num(x - np.nanmean(x, axis=1, keepdims=True))


def skewness_and_kurtosis(x: Array) -> tuple[Array, Array]:
    """Along the second axis, of the values that are there; 0 if they are constant."""
    mean = np.nanmean if np.isnan(x).any() else np.mean
    deviation = x - np.fmax.reduce(x, axis=1, keepdims=True)  # so that a constant becomes exactly 0
    deviation = deviation - mean(deviation, axis=1, keepdims=True)
    square = deviation * deviation
    mean_square = mean(square, axis=1)
    skewness = ratio(mean(square * deviation, axis=1), mean_square**1.5)
    kurtosis = ratio(mean(square * square, axis=1), mean_square**2)
    return skewness, kurtosis


def crossings(x: Array) -> Array:
    return np.count_nonzero(np.diff(x < 0, axis=1), axis=1)


def yule_walker(centred: Array, order: int) -> tuple[Array, Array]:
    """Predictor and error variance, from biased autocovariances with 0.1 % of white noise."""
    n = centred.shape[1]
    covariances = np.column_stack([np.vecdot(centred[:, : n - lag], centred[:, lag:]) / n for lag in range(order + 1)])
    covariances[:, 0] = covariances[:, 0] * 1.001 + 1e-30
    lags = np.abs(np.subtract.outer(np.arange(order), np.arange(order)))
    predictor = np.linalg.solve(covariances[:, lags], covariances[:, 1:, None])[..., 0]
    return predictor, covariances[:, 0] - np.vecdot(predictor, covariances[:, 1:])

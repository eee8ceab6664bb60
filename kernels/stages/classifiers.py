"""Stages that hold fitted weights. Their arguments follow scikit-learn's conventions."""

import math

import numpy as np
from numpy.typing import ArrayLike

from ..graph import Array, Port, Stream, centred, stage

ACTIVATIONS = ("identity", "sigmoid", "tanh", "relu", "softmax")


def _arrays(**values: ArrayLike) -> dict[str, Array]:
    return {name: np.asarray(value, float) for name, value in values.items()}


@stage(33)
def dense(x: Stream, weights: ArrayLike, bias: ArrayLike, activation: str = "identity") -> Stream:
    given = _arrays(weights=weights, bias=bias)
    table = np.column_stack([given["weights"], given["bias"]])
    return Stream(
        "dense", [Port(x)], len(table), [ACTIVATIONS.index(activation)], table, {**given, "activation": activation}
    )


@stage(34)
def rbf(x: Stream, vectors: ArrayLike, weights: ArrayLike, gamma: float) -> Stream:
    given = _arrays(vectors=vectors, weights=weights)
    rows = np.column_stack([given["vectors"], given["weights"]])
    return Stream("rbf", [Port(x)], 1, [len(rows)], np.append(gamma, rows), {**given, "gamma": gamma})


@stage(35)
def neighbours(x: Stream, points: ArrayLike, labels: ArrayLike, k: int) -> Stream:
    given = _arrays(points=points, labels=labels)
    rows = np.column_stack([given["points"], given["labels"]])
    return Stream("neighbours", [Port(x)], 1, [len(rows), k], rows, {**given, "k": k})


@stage(36)
def gaussians(x: Stream, means: ArrayLike, variances: ArrayLike, priors: ArrayLike) -> Stream:
    given = _arrays(means=means, variances=variances, priors=priors)
    constants = np.log(given["priors"]) - 0.5 * np.log(2 * np.pi * given["variances"]).sum(axis=1)
    table = np.column_stack([given["means"], given["variances"] ** -0.5, constants])
    return Stream("gaussians", [Port(x)], len(table), table=table, settings=given)


@stage(37)
def couple(x: Stream) -> Stream:
    classes = (1 + math.isqrt(1 + 8 * x.width)) // 2
    return Stream("couple", [Port(x)], classes, settings={"classes": classes})


@stage(38)
def viterbi(x: Stream, transitions: ArrayLike, lag_s: float = 4.0) -> Stream:
    given = _arrays(transitions=transitions)
    return Stream("viterbi", [Port(x, 1 + x.frames(lag_s))], table=np.log(given["transitions"]), settings=given)


@stage(39)
def supervector(
    x: Stream,
    posteriors: Stream,
    means: ArrayLike,
    variances: ArrayLike,
    priors: ArrayLike,
    run: int,
    hop: int,
    relevance: float = 16.0,
) -> Stream:
    given = _arrays(means=means, variances=variances, priors=priors)
    scales = np.sqrt(given["priors"][:, None] / given["variances"])
    table = np.concatenate([[relevance], given["means"].ravel(), scales.ravel()])
    settings = {**given, "relevance": relevance, "least": run // 2 + 1}
    ports = [centred(x, run, hop), centred(posteriors, run, hop)]
    return Stream("supervector", ports, scales.size, [run // 2 + 1], table, settings)


@stage(40)
def warp(x: Stream, runs: ArrayLike, gamma: float) -> Stream:
    stored = np.asarray(runs, float)
    count, length, width = stored.shape
    blocks = np.pad(stored, ((0, -count % 8), (0, 0), (0, 0))).reshape(-1, 8, length, width)
    table = np.append(gamma, blocks.transpose(0, 2, 3, 1))
    return Stream("warp", [centred(x, length)], count, table=table, settings={"runs": stored, "gamma": gamma})

import numpy as np
from numpy.typing import ArrayLike

from ..graph import Port, Stream, stage
from ._shared import _arrays


@stage(34)
def rbf(x: Stream, vectors: ArrayLike, weights: ArrayLike, gamma: float) -> Stream:
    given = _arrays(vectors=vectors, weights=weights)
    rows = np.column_stack([given["vectors"], given["weights"]])
    return Stream("rbf", [Port(x)], 1, [len(rows)], np.append(gamma, rows), {**given, "gamma": gamma})

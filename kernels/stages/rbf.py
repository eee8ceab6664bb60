import numpy as np
from numpy.typing import ArrayLike

from ..graph import Port, Stream, stage


@stage(34)
def rbf(x: Stream, vectors: ArrayLike, weights: ArrayLike, gamma: float) -> Stream:
    """Σ weight · exp(−gamma · ‖x − vector‖²): a support vector machine's decision, without its bias."""
    vectors, weights = np.asarray(vectors, float), np.asarray(weights, float)
    rows = np.column_stack([vectors, weights])
    settings = {"vectors": vectors, "weights": weights, "gamma": gamma}
    return Stream("rbf", [Port(x)], options=[len(rows)], table=np.append(gamma, rows), settings=settings)

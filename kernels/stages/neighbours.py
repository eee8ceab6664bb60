import numpy as np
from numpy.typing import ArrayLike

from ..graph import Port, Stream, stage


@stage(35)
def neighbours(x: Stream, points: ArrayLike, labels: ArrayLike, k: int) -> Stream:
    """The mean label of the `k` nearest points, with weights that fall to 0 at the k-th."""
    points, labels = np.asarray(points, float), np.asarray(labels, float)
    rows = np.column_stack([points, labels])
    settings = {"points": points, "labels": labels, "k": k}
    return Stream("neighbours", [Port(x)], options=[len(rows), k], table=rows, settings=settings)

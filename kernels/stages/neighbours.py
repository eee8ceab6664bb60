import numpy as np
from numpy.typing import ArrayLike

from ..graph import Port, Stream, stage
from ._shared import _arrays


@stage(35)
def neighbours(x: Stream, points: ArrayLike, labels: ArrayLike, k: int) -> Stream:
    given = _arrays(points=points, labels=labels)
    rows = np.column_stack([given["points"], given["labels"]])
    return Stream("neighbours", [Port(x)], 1, [len(rows), k], rows, {**given, "k": k})

import numpy as np
from numpy.typing import ArrayLike

from ..graph import Port, Stream, stage

MOST_WHOLE = 2**24  # that a float holds exactly


@stage(72)
def trees(x: Stream, roots: ArrayLike, columns: ArrayLike, values: ArrayLike, uppers: ArrayLike) -> Stream:
    """The sum of the leaves that each frame reaches, from each of the nodes `roots`.

    A node whose column is −1 is a leaf with its value. Any other leads to the next node where that column is at most
    its value, and else to its node in `uppers`."""
    roots, columns, uppers = (np.asarray(each).astype(int) for each in (roots, columns, uppers))
    values = np.asarray(values, np.float32)
    ways = np.where(columns < 0, 0, (uppers - np.arange(len(uppers))) * x.width + columns)
    if max(ways.max(), len(ways)) >= MOST_WHOLE or columns.max() >= x.width:
        raise ValueError("the trees are too large, or read a column that is not there")
    table = np.append(roots, np.column_stack([ways, values]))
    settings = {"roots": roots, "columns": columns, "values": values, "uppers": uppers}
    return Stream("trees", [Port(x)], options=[len(roots)], table=table, settings=settings)

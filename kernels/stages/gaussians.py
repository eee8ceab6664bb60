import numpy as np
from numpy.typing import ArrayLike

from ..graph import Port, Stream, stage
from ._shared import _arrays


@stage(36)
def gaussians(x: Stream, means: ArrayLike, variances: ArrayLike, priors: ArrayLike) -> Stream:
    given = _arrays(means=means, variances=variances, priors=priors)
    constants = np.log(given["priors"]) - 0.5 * np.log(2 * np.pi * given["variances"]).sum(axis=1)
    table = np.column_stack([given["means"], given["variances"] ** -0.5, constants])
    return Stream("gaussians", [Port(x)], len(table), table=table, settings=given)

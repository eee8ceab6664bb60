import numpy as np
from numpy.typing import ArrayLike

from ..graph import Port, Stream, stage


@stage(36)
def gaussians(x: Stream, means: ArrayLike, variances: ArrayLike, priors: ArrayLike) -> Stream:
    """ln(prior · density) under each Gaussian. `means` and `variances` have a row for each."""
    means, variances, priors = np.asarray(means, float), np.asarray(variances, float), np.asarray(priors, float)
    log_constants = np.log(priors) - 0.5 * np.log(2 * np.pi * variances).sum(axis=1)
    rows = np.column_stack([means, variances**-0.5, log_constants])
    settings = {"means": means, "variances": variances, "priors": priors}
    return Stream("gaussians", [Port(x)], width=len(rows), table=rows, settings=settings)

import numpy as np
from numpy.typing import ArrayLike

from ..graph import Stream, centred, stage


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
    """How far each `run` of frames moves the means of a Gaussian mixture, scaled by √prior / σ.

    An unmoved mean counts as `relevance` frames. NaN unless more than half of the run is there."""
    means, variances, priors = np.asarray(means, float), np.asarray(variances, float), np.asarray(priors, float)
    scales = np.sqrt(priors[:, None] / variances)
    least = run // 2 + 1
    return Stream(
        "supervector",
        [centred(x, run, hop), centred(posteriors, run, hop)],
        width=scales.size,
        options=[least],
        table=np.concatenate([[relevance], means.ravel(), scales.ravel()]),
        settings={"means": means, "variances": variances, "priors": priors, "relevance": relevance, "least": least},
    )

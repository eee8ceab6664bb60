import numpy as np
from numpy.typing import ArrayLike

from ..graph import Stream, centred, stage
from ._shared import _arrays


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

import numpy as np

from ..graph import Array
from .maths import known_count
from .registry import stateless


@stateless
def supervector(
    x: Array, posteriors: Array, means: Array, variances: Array, priors: Array, relevance: float, least: int
) -> Array:
    """The MAP-adapted means less the mixture's own, scaled by √prior / σ."""
    shares = np.nan_to_num(posteriors)
    mass = shares.sum(axis=1)[..., None]
    adapted = (shares.swapaxes(1, 2) @ np.nan_to_num(x) + relevance * means) / (mass + relevance)
    enough = known_count(posteriors[..., :1], keepdims=True) >= least
    return np.where(enough, (adapted - means) * np.sqrt(priors[:, None] / variances), np.nan)

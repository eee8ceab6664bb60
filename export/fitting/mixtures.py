"""Mixtures of diagonal Gaussians, and a two-state hidden Markov model. None of them needs labels."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from sklearn.cluster import KMeans
from sklearn.mixture import GaussianMixture

from ...kernels.graph import Array
from ...models.markov import Chain
from ...models.step import Step
from ...models.two_passes import recording_markov
from ...pipeline.trace import Trace
from .as_steps import linear
from .sampling import Random

MOST_MARKOV_FRAMES = 2400  # of each recording
WINDOWS_OVERLAPPING = 4


def fitted_mixture(x: Array, components: int, seed: int) -> GaussianMixture:
    return GaussianMixture(min(components, len(x)), covariance_type="diag", reg_covar=1e-3, random_state=seed).fit(x)


def mixture_of(means: Array, variances: Array, priors: Array) -> GaussianMixture:
    """One whose components have been fitted in some other way."""
    mixture = GaussianMixture(len(priors), covariance_type="diag")
    mixture.means_ = means
    mixture.covariances_ = variances
    mixture.weights_ = priors
    mixture.precisions_cholesky_ = variances**-0.5
    return mixture


@dataclass(frozen=True)
class MarkovModel:
    chain: Chain
    sample: Array  # the frames that it was fitted on

    @property
    def states(self) -> GaussianMixture:
        return mixture_of(self.chain.means, self.chain.variances, np.full(2, 0.5))

    def probability(self, x: Step) -> Step:
        return _of_burst(self.chain.margin(x))

    def fitted_to_each_recording(self, x: Step) -> Step:
        """The probability, by a model that learns from the recording. This one stands in where that is too short."""
        return _of_burst(recording_markov(x, self.chain))


def _of_burst(margin: Step) -> Step:
    """The margin counts each of the overlapping windows as new evidence."""
    return linear(margin, np.array([1 / WINDOWS_OVERLAPPING]), activation="sigmoid")


def fit_markov(traces: Sequence[Trace], rng: Random) -> MarkovModel:
    """On all recordings together, from a k-means start."""
    sequences = [trace.known[:MOST_MARKOV_FRAMES].astype(float) for trace in traces if len(trace.known)]
    x = np.concatenate(sequences)
    clusters = KMeans(2, n_init=3, random_state=rng.integers(1 << 31)).fit(x)
    start = Chain.of_groups([x[clusters.labels_ == state] for state in (0, 1)])
    return MarkovModel(start.fitted_to(sequences), x)

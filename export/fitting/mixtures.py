"""Mixtures of diagonal Gaussians, and a two-state hidden Markov model. None of them needs labels."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from hmmlearn.hmm import GaussianHMM
from sklearn.cluster import KMeans
from sklearn.mixture import GaussianMixture

from ...kernels.graph import Array
from ...models import steps
from ...models.step import Step
from ...pipeline.trace import Trace
from .as_steps import linear, log_densities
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
    """State 1 is the burst."""

    states: GaussianMixture  # with equal priors
    transitions: Array
    sample: Array  # the frames that it was fitted on

    def probability(self, x: Step) -> Step:
        margin = steps.viterbi(log_densities(self.states, x), self.transitions)
        # The margin counts each of the overlapping windows as new evidence.
        return linear(margin, np.array([1 / WINDOWS_OVERLAPPING]), activation="sigmoid")


def fit_markov(traces: Sequence[Trace], rng: Random) -> MarkovModel:
    """Baum-Welch from a k-means start. The last feature is the variance, and the state with more is the burst."""
    sequences = [trace.known[:MOST_MARKOV_FRAMES].astype(float) for trace in traces if len(trace.known)]
    x = np.concatenate(sequences)
    clusters = KMeans(2, n_init=3, random_state=rng.integers(1 << 31)).fit(x)
    model = GaussianHMM(2, "diag", n_iter=15, tol=1e-4 * len(x), init_params="", transmat_prior=1.1)
    model.startprob_ = np.full(2, 0.5)
    model.transmat_ = np.array([[0.95, 0.05], [0.05, 0.95]])
    model.means_ = clusters.cluster_centers_
    model.covars_ = [x[clusters.labels_ == state].var(axis=0) + 1e-4 for state in (0, 1)]
    model.fit(x, [len(sequence) for sequence in sequences])
    order = np.argsort(model.means_[:, -1])
    variances = np.diagonal(model.covars_, axis1=1, axis2=2)  # hmmlearn gives whole matrices back
    states = mixture_of(model.means_[order], variances[order], np.full(2, 0.5))
    return MarkovModel(states, model.transmat_[np.ix_(order, order)], x)

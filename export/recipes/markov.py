"""A two-state Gaussian hidden Markov model, fitted without labels."""

from collections.abc import Sequence

import numpy as np
from hmmlearn.hmm import GaussianHMM
from sklearn.cluster import KMeans
from sklearn.mixture import GaussianMixture

from ...kernels.graph import Array
from ...models.steps import Step, step
from ...pipeline.traces import Trace
from ..fitting.classifiers import Head, dense

MOST_FRAMES = 2400


def mixture_head(means: Array, variances: Array, priors: Array, sample: Array) -> Head:
    """From `x` to the posteriors of diagonal Gaussians."""
    mixture = GaussianMixture(len(priors), covariance_type="diag")
    mixture.means_, mixture.weights_, mixture.precisions_cholesky_ = means, priors, variances**-0.5
    densities = step("p", "gaussians", "x", means=means, variances=variances, priors=priors)
    return Head([densities, dense(np.eye(len(priors)), 0 * priors, "softmax")], mixture.predict_proba, sample)


def fit_markov(traces: Sequence[Trace], rng: np.random.Generator) -> tuple[Head, list[Step]]:
    """The states' posteriors for the ONNX graph, and the steps that decode. The last feature is the
    variance, and the state with more of it is the burst."""
    parts = [part for trace in traces if len(part := trace.known[:MOST_FRAMES].astype(float))]
    x = np.concatenate(parts)
    clusters = KMeans(2, n_init=3, random_state=rng.integers(1 << 31)).fit(x)
    model = GaussianHMM(2, "diag", n_iter=15, tol=1e-4 * len(x), init_params="", transmat_prior=1.1)
    model.startprob_, model.transmat_ = np.full(2, 0.5), np.array([[0.95, 0.05], [0.05, 0.95]])
    model.means_, model.covars_ = (
        clusters.cluster_centers_,
        [x[clusters.labels_ == k].var(axis=0) + 1e-4 for k in (0, 1)],
    )
    model.fit(x, [len(part) for part in parts])
    order = np.argsort(model.means_[:, -1])
    head = mixture_head(model.means_[order], np.diagonal(model.covars_, 0, 1, 2)[order], np.full(2, 0.5), x)
    decode = step("p", "viterbi", transitions=model.transmat_[np.ix_(order, order)])
    # The margin counts each of four overlapping windows as new evidence.
    return head, [head.steps[0], decode, dense(np.full(1, 0.25), 0, "sigmoid")]

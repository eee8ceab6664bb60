"""A hidden Markov model of suppression and burst (Löfhede), which learns without labels."""

import logging
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..kernels.graph import Array
from . import steps
from .step import Step

SEQUENCE_FRAMES = 240  # a minute
MOST_SEQUENCES = 120  # of a long recording, spread evenly over it


class Chain(NamedTuple):
    """A row for each state. The last feature is the variance, and state 1, which has more of that, is the burst."""

    means: Array
    variances: Array
    transitions: Array

    @classmethod
    def of_groups(cls, groups: Sequence[Array]) -> "Chain":
        """A start for `fitted_to`, from frames that have been parted in two."""
        means = np.array([frames.mean(axis=0) for frames in groups])
        variances = np.array([frames.var(axis=0) + 1e-4 for frames in groups])
        return cls(means, variances, np.array([[0.95, 0.05], [0.05, 0.95]]))

    def margin(self, x: Step) -> Step:
        """By how much the burst is the likelier state, in log odds."""
        return steps.viterbi(steps.gaussians(x, self.means, self.variances, np.full(2, 0.5)), self.transitions)

    def fitted_to(self, sequences: Sequence[Array]) -> "Chain":
        """By Baum-Welch, starting from this one."""
        from hmmlearn.hmm import GaussianHMM  # only training and such a model need it

        logging.getLogger("hmmlearn").setLevel(logging.ERROR)  # it warns of a last step that is only rounding
        x = np.concatenate(sequences, dtype=float)
        model = GaussianHMM(2, "diag", n_iter=15, tol=1e-4 * len(x), init_params="", transmat_prior=1.1)
        model.startprob_ = np.full(2, 0.5)
        model.transmat_ = self.transitions
        model.means_ = self.means
        model.covars_ = self.variances
        with np.errstate(invalid="ignore", divide="ignore"):
            model.fit(x, [len(sequence) for sequence in sequences])
        order = np.argsort(model.means_[:, -1])
        variances = np.diagonal(model.covars_, axis1=1, axis2=2)  # hmmlearn gives whole matrices back
        return Chain(model.means_[order], variances[order], model.transmat_[np.ix_(order, order)])

    def fitted_to_recording(self, frames: Array) -> "Chain":
        """Its own states start from the frames under and over a middle variance, since this one's may fit none of them.

        It stays as it is with under a usable minute, or where the recording has nothing to tell apart."""
        known = frames[~np.isnan(frames).any(axis=1)]
        firsts = range(0, len(known) - SEQUENCE_FRAMES + 1, SEQUENCE_FRAMES)
        sequences = [known[first : first + SEQUENCE_FRAMES] for first in firsts[:: 1 + len(firsts) // MOST_SEQUENCES]]
        if not sequences:
            return self
        x = np.concatenate(sequences, dtype=float)
        is_high = x[:, -1] > np.percentile(x[:, -1], [2, 98]).mean()
        if not is_high.any():
            return self
        fitted = Chain.of_groups([x[~is_high], x[is_high]]).fitted_to(sequences)
        return fitted if all(np.isfinite(part).all() for part in fitted) else self

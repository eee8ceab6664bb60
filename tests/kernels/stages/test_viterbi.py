import numpy as np
from hmmlearn.hmm import GaussianHMM

from neoedge.kernels import stages
from stage_cases import (
    Case,
    noise,
    random_from,
    through,
)


def cases():
    return {"viterbi": Case(lambda x: stages.viterbi(x, [[0.9, 0.1], [0.2, 0.8]]), [noise(random_from(32694), 2)])}


def test_fixed_lag_viterbi_decodes_as_hmmlearn_does():
    chain = GaussianHMM(2, "diag", random_state=0)
    chain.startprob_, chain.transmat_ = np.array([0.5, 0.5]), np.array([[0.95, 0.05], [0.1, 0.9]])
    chain.means_, chain.covars_, chain.n_features = np.array([[0.0], [2.0]]), np.ones((2, 1)), 1
    x = chain.sample(2000)[0]

    def decode(given):
        return stages.viterbi(stages.gaussians(given, chain.means_, np.ones((2, 1)), [0.5, 0.5]), chain.transmat_)

    assert np.mean((through(decode, x, 4)[:, 0] > 0) == chain.predict(x)) > 0.998

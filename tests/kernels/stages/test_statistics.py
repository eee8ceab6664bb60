import numpy as np
from pytest import approx
from scipy import stats

from neoedge.kernels import stages
from stage_cases import (
    Case,
    noise,
    random_from,
    through,
)


def cases():
    return {"statistics": Case(lambda x: stages.statistics(x, 4, 2), [noise(random_from(27079), 11)])}


def test_the_moments_are_scipys():
    x = np.random.default_rng(0).gamma(2, size=(40, 2))
    (found,) = through(lambda given: stages.statistics(given, 10, 10), x, 4)
    expected = [x.mean(axis=0), x.var(axis=0, ddof=1), stats.skew(x), stats.kurtosis(x, fisher=False)]
    assert found == approx(np.concatenate(expected), rel=1e-4)

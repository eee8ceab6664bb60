from functools import partial

import numpy as np
from pytest import approx
from scipy import stats

from neoedge.kernels import stages
from stage_cases import (
    Case,
    mixture,
    noise,
    random_from,
    through,
)


def cases():
    rng = random_from(31756)
    return {"gaussians": Case(partial(stages.gaussians, **mixture(rng, 3, 5)), [noise(rng, 5)])}


def test_the_densities_are_scipys():
    rng = np.random.default_rng(0)
    model, x = mixture(rng, 2, 3), rng.normal(size=(9, 3))
    densities = stats.norm(model["means"], np.sqrt(model["variances"])).logpdf(x[:, None]).sum(axis=2)
    assert through(partial(stages.gaussians, **model), x, 1) == approx(np.log(model["priors"]) + densities, rel=1e-5)

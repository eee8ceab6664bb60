from functools import partial

import numpy as np
from pytest import approx

from neoedge.kernels import stages
from neoedge.kernels.stages.dense import ACTIVATIONS
from stage_cases import (
    Case,
    noise,
    random_from,
    through,
)


def cases():
    rng = random_from(36032)
    found = {}
    for activation in ACTIVATIONS:
        layer = partial(stages.dense, weights=rng.normal(size=(3, 5)), bias=rng.normal(size=3), activation=activation)
        found[f"dense-{activation}"] = Case(layer, [noise(rng, 5)])
    return found


def test_softmax_of_huge_scores_is_still_a_distribution():
    (found,) = through(lambda x: stages.dense(x, [[1], [1], [-1]], [0, 1, 0], "softmax"), np.array([1000]), 1)
    assert found == approx([1 / (1 + np.e), np.e / (1 + np.e), 0], abs=1e-6)

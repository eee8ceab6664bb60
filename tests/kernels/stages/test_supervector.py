from functools import partial

import numpy as np
from pytest import approx

from neoedge.kernels import stages
from stage_cases import (
    Case,
    at_rate,
    made_by,
    mixture,
    noise,
    output_of,
    random_from,
)


def cases():
    softmax = partial(stages.dense, weights=np.eye(3), bias=np.zeros(3), activation="softmax")
    posteriors = made_by(softmax, noise(random_from(26569), 3))
    rng = random_from(32856)
    build = partial(stages.supervector, **mixture(rng, 3, 5), run=7, hop=2)
    return {"supervector": Case(build, [noise(rng, 5), posteriors])}


def test_as_many_frames_as_the_relevance_move_a_mean_halfway():
    build = partial(stages.supervector, means=[[1], [5]], variances=[[1], [1]], priors=[0.25, 0.75], run=16, hop=16)
    (found,) = output_of(build, at_rate(1, [9] * 16), at_rate(1, [[1, 0]] * 16))
    assert found == approx([np.sqrt(0.25) * (9 - 1) / 2, 0])

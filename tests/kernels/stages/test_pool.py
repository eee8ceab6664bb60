from functools import partial

import numpy as np
import pytest

from neoedge.kernels import stages
from neoedge.kernels.stages.pool import POOLS
from stage_cases import (
    Case,
    at_rate,
    noise,
    output_of,
    random_from,
)


def pooled(*streams, **settings):
    return stages.pool(streams, **settings)


def cases():
    rng = random_from(33586)
    return {
        f"pool-{how}": Case(
            partial(pooled, how=how, window=5, hop=2 if how == "mean" else 1, least=6, triangular=True),
            [noise(rng, 3), noise(rng, 3)],
        )
        for how in POOLS
    }


@pytest.mark.parametrize(("how", "expected"), [("mean", 4), ("median", 3), ("least", 1), ("greatest", 9), ("first", 2)])
def test_missing_values_are_left_out(how, expected):
    channels = [at_rate(1, [value]) for value in (np.nan, 2, 9, 1, 4)]
    assert output_of(partial(pooled, how=how), *channels).item() == expected

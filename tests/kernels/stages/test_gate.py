import numpy as np
from pytest import approx

from neoedge.kernels import stages
from stage_cases import (
    Case,
    at_rate,
    noise,
    output_of,
    random_from,
)


def cases():
    rng = random_from(26814)
    inputs = [noise(rng, 3), at_rate(1, rng.random(20) < 0.4)]
    return {"gate": Case(lambda x, mask: stages.gate(x, mask, span_s=3, tolerated=0.4), inputs)}


def test_a_mask_that_reaches_the_level_or_is_missing_empties_its_frames():
    found = output_of(stages.gate, at_rate(2, np.arange(8)), at_rate(1, [0, 1, 0.5, np.nan]))
    assert found[:, 0] == approx([0, 1, np.nan, np.nan, 4, 5, np.nan, np.nan], nan_ok=True)

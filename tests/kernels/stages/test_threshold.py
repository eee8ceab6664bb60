import numpy as np
import pytest
from pytest import approx

from neoedge.kernels import stages
from stage_cases import (
    Case,
    noise,
    random_from,
    through,
)


def cases():
    return {"threshold": Case(lambda x: stages.threshold(x, 0.2, inverted=True), [noise(random_from(28464), 3)])}


@pytest.mark.parametrize(("inverted", "expected"), [(False, [0, 0, 1, np.nan]), (True, [1, 1, 0, np.nan])])
def test_the_level_itself_is_not_above_and_a_missing_value_is_neither(inverted, expected):
    found = through(lambda x: stages.threshold(x, 2, inverted), np.array([1, 2, 3, np.nan]), 1)
    assert found[:, 0] == approx(expected, nan_ok=True)

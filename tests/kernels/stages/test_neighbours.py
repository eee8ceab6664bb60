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
    rng = random_from(31299)
    points, labels = rng.normal(size=(50, 3)), rng.random(50) < 0.5
    return {"neighbours": Case(lambda x: stages.neighbours(x, points, labels, k=7), [noise(rng, 3)])}


@pytest.mark.parametrize("tied_labels", [(0, 1), (1, 0)])
def test_a_tie_for_the_last_place_changes_nothing(tied_labels):
    points, labels = [[1], [2], [3], [-3]], [1, 0, *tied_labels]
    found = through(lambda x: stages.neighbours(x, points, labels, k=3), np.zeros(1), 1)
    assert found.item() == approx((9 - 1) / ((9 - 1) + (9 - 4)))

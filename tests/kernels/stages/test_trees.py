import numpy as np
import pytest

from neoedge.kernels import stages
from stage_cases import Case, noise, random_from, through


def whole_trees(rng, count, depth, width):
    columns, uppers = [], []

    def grow(left):
        at = len(columns)
        columns.append(rng.integers(width) if left else -1)
        uppers.append(0)
        if left:
            grow(left - 1)
            uppers[at] = grow(left - 1)
        return at

    return [grow(depth) for _ in range(count)], columns, rng.normal(size=len(columns)), uppers


def cases():
    rng = random_from(30757)
    forest = whole_trees(rng, count=6, depth=4, width=5)
    return {"trees": Case(lambda x: stages.trees(x, *forest), [noise(rng, 5)])}


def test_a_value_at_the_threshold_takes_the_lower_branch_and_the_trees_add_up():
    def two(x):
        return stages.trees(x, roots=[0, 3], columns=[1, -1, -1, -1], values=[2, 10, 20, 0.5], uppers=[2, 0, 0, 0])

    found = through(two, np.array([[9, 2], [0, 2.001], [np.nan, 0]]), 1)
    assert np.array_equal(found.ravel(), [10.5, 20.5, np.nan], equal_nan=True)


@pytest.mark.parametrize("upper", [0, 1, 3])
def test_a_branch_that_leads_back_or_out_of_the_table_is_refused(upper):
    with pytest.raises(ValueError, match="stage"):
        through(lambda x: stages.trees(x, [0], [1, -1, -1], [2, 10, 20], [upper, 0, 0]), np.zeros((1, 2)), 1)

import numpy as np
import pytest
from pytest import approx

from neoedge.kernels import stages
from neoedge.kernels.engines import ENGINES
from neoedge.kernels.reference.glr import mean_errors
from stage_cases import (
    Case,
    coloured_noise,
    eeg,
    fitted_error,
    through,
)


def cases():
    return {"glr_sums": Case(stages.glr_sums, [eeg(64, 8)])}


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize(("first", "end"), [(1, 9), (17, 29), (3, 240)])
def test_the_sums_of_any_cells_give_the_error_of_a_least_squares_fit_to_their_samples(engine, first, end):
    x = coloured_noise(30, rate_hz=64)
    *products, rectified = through(stages.glr_sums, x, 64, engine)[first:end].sum(axis=0, dtype=float)
    (error,) = mean_errors(np.array([products]), np.array([8 * (end - first)]))
    assert error == approx(fitted_error(x, 8 * first, 8 * end), rel=1e-4)  # the floor adds a few 1e-5
    assert rectified == approx(np.abs(x[8 * first : 8 * end]).sum(), rel=1e-6)

import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view
from pytest import approx
from scipy import stats

from neoedge.kernels import stages
from stage_cases import (
    Case,
    eeg,
)


def cases():
    return {"entropy": Case(lambda x: stages.entropy(x, 1, 0.25, bins=20), [eeg(256, 8)])}


@pytest.mark.parametrize("bins", [1, 7, 16, 20, 64])
def test_entropy_is_that_of_numpys_histogram_even_with_samples_on_the_edges(functions, bins):
    x = np.random.default_rng(0).integers(0, 4 * bins + 1, 3000).astype(float)
    x[::100], x[1::100] = 0, 4 * bins
    expected = [stats.entropy(np.histogram(window, bins)[0]) for window in sliding_window_view(x, 600)[::50]]
    assert functions.entropy(x, 600, 50, bins) == approx(expected, abs=1e-5)


def test_a_constant_window_has_no_entropy(functions):
    assert functions.entropy(np.full(600, 0.1), 256, 64) == approx(0, abs=1e-12)

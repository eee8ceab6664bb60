"""The kernel and the reference both work from running sums, so both are also held against fits to the samples."""

import numpy as np
import pytest
from pytest import approx

from neoedge.kernels import stages
from neoedge.kernels.engines import ENGINES
from neoedge.kernels.reference.glr import distances
from stage_cases import (
    Case,
    coloured_noise,
    eeg,
    fitted_error,
    glr_marks,
    through,
)

FIRST_CELL = 1  # cell 0 lacks the four samples before it


def cases():
    return {"glr": Case(glr_marks, [eeg(64, 48)])}


def fitted_distance(x, first, split, end):
    """H(both) − H(left) − H(right), from three least-squares fits. The arguments count cells of 8 samples."""

    def cost(start, stop):
        return 8 * (stop - start) * np.log(fitted_error(x, 8 * start, 8 * stop))

    return cost(first, end) - cost(first, split) - cost(split, end)


def fitted_boundaries(x, threshold):
    """The method as docs/methods.md states it, one cell at a time."""
    found, oldest, split = [], FIRST_CELL, FIRST_CELL + 8
    while split + 12 <= len(x) // 8:
        if split - oldest > 240:  # the past keeps its last 15 to 30 s
            oldest += 120
        if fitted_distance(x, oldest, split, split + 8) > threshold:
            candidates = [fitted_distance(x, oldest, cell, split + 12) for cell in range(split, split + 8)]
            oldest = split + int(np.argmax(candidates))
            found.append(oldest)
            split = oldest + 8
        else:
            split += 1
    return found


def boundary_cells(x, threshold, engine):
    marks = through(lambda given: stages.glr(stages.glr_sums(given), threshold), x, 64, engine)
    return np.flatnonzero(marks[:, 0]).tolist()


def changing_noise(seed):
    """Changes of amplitude and of spectrum, some of them slight, and one after more than 30 s."""
    usual, slow = (1, -1.2, 0.45), (1, -1.6, 0.8)
    parts = [(9, 1, usual), (4, 3, usual), (50, 1, usual), (7, 1, slow), (5, 1.8, slow), (8, 0.5, usual)]
    return np.concatenate(
        [
            gain * coloured_noise(seconds, seed=10 * seed + k, poles=poles, rate_hz=64)
            for k, (seconds, gain, poles) in enumerate(parts)
        ]
    )


def test_the_references_likelihood_ratio_is_that_of_least_squares_fits():
    x = changing_noise(0)
    stretches = np.array([(1, 9, 17), (1, 72, 80), (40, 70, 82), (300, 504, 512)])
    found = distances(through(stages.glr_sums, x, 64, "reference"), *stretches.T)
    assert found == approx([fitted_distance(x, *stretch) for stretch in stretches], rel=1e-3)


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("seed", range(3))
def test_a_boundary_appears_just_as_the_threshold_falls_below_the_fitted_likelihood_ratio(engine, seed):
    x = changing_noise(seed)[: 64 * 12]
    highest = max(fitted_distance(x, FIRST_CELL, split, split + 8) for split in range(FIRST_CELL + 8, len(x) // 8 - 7))
    assert boundary_cells(x, 1.001 * highest, engine) == []
    assert len(boundary_cells(x, 0.999 * highest, engine)) == 1


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("threshold", [18, 30])
@pytest.mark.parametrize("seed", range(3))
def test_the_boundaries_are_those_that_least_squares_fits_give(engine, threshold, seed):
    x = changing_noise(seed)
    expected = fitted_boundaries(x, threshold)
    assert len(expected) >= 3
    assert boundary_cells(x, threshold, engine) == expected


def test_steady_noise_has_few_boundaries(functions):
    assert len(functions.glr_boundaries(coloured_noise(3600), 256)) / 60 <= 0.2


@pytest.mark.parametrize("factor", [4, 0.25])
def test_a_fourfold_change_is_placed_within_a_quarter_second(functions, factor):
    errors_s = []
    for seed, at_s in enumerate([30, 60, 45, *np.linspace(5.03, 70.9, 30)]):
        x = coloured_noise(80, seed)
        x[round(at_s * 256) :] *= factor
        errors_s.append(np.abs(functions.glr_boundaries(x, 256) / 256 - at_s).min())
    assert np.median(errors_s) <= 0.25
    assert max(errors_s) <= 1


def test_a_change_of_spectrum_at_equal_power_is_a_boundary(functions):
    x = np.concatenate([coloured_noise(20), coloured_noise(20, seed=1, poles=(1, -1.9, 0.96))])
    assert np.abs(functions.glr_boundaries(x, 256) / 256 - 20).min() < 1

"""The five plain functions, against the maths."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.lib.stride_tricks import sliding_window_view
from pytest import approx
from scipy import signal, stats

from neoedge import kernels
from neoedge.kernels import reference


@pytest.fixture(params=[kernels, reference], ids=["native", "reference"])
def engine(request):
    return request.param


def coloured(seconds, seed=0, poles=(1, -1.2, 0.45)):
    x = signal.lfilter([1], poles, np.random.default_rng(seed).normal(size=256 * seconds))
    return 20 * x / x.std()


def test_a_sine_has_the_energy_that_trigonometry_gives(engine):
    amplitude, step = 40.0, 0.3
    x = amplitude * np.sin(step * np.arange(1000))
    assert engine.nleo(x, 128, 32) == approx(-(amplitude**2) * np.sin(step) * np.sin(2 * step), rel=1e-4)


def test_an_offset_of_100_mv_costs_the_variance_no_precision(engine):
    x = (coloured(10) + 1e5).astype(np.float32)
    expected = sliding_window_view(x.astype(float), 256)[::64].var(axis=1, ddof=1)
    assert engine.variance(x, 256, 64) == approx(expected, rel=1e-5)


@pytest.mark.parametrize("bins", [1, 7, 16, 20, 64])
def test_entropy_is_that_of_numpys_histogram_even_with_samples_on_the_edges(engine, bins):
    x = np.random.default_rng(0).integers(0, 4 * bins + 1, 3000).astype(float)
    x[::100], x[1::100] = 0, 4 * bins
    expected = [stats.entropy(np.histogram(window, bins)[0]) for window in sliding_window_view(x, 600)[::50]]
    assert engine.entropy(x, 600, 50, bins) == approx(expected, abs=1e-5)


def test_a_constant_window_has_no_variance_and_no_entropy(engine):
    x = np.full(600, 0.1)
    assert engine.variance(x, 256, 64) == approx(0, abs=1e-12)
    assert engine.entropy(x, 256, 64) == approx(0, abs=1e-12)


@settings(max_examples=150)
@given(
    window=st.integers(4, 300), hop=st.integers(1, 300), cell=st.sampled_from([1, 8, 9, 16]), size=st.integers(0, 9000)
)
def test_any_window_and_hop_match_the_reference_and_a_gap_spoils_only_its_windows(window, hop, cell, size):
    window, hop = (window, hop) if cell == 1 else (cell * (window % 9 + 1), cell * (hop % 5 + 1))
    x = np.random.default_rng(size).normal(0, 30, (2, size)).astype(np.float32)
    x[0, size // 2 : size // 2 + 1] = np.nan
    for name, scale in (("variance", 900), ("nleo", 900), ("entropy", 1)):
        native, exact = (getattr(module, name)(x, window, hop) for module in (kernels, reference))
        assert native.shape == (2, max(0, (size - window) // hop + 1))
        assert np.array_equal(np.isnan(native), np.isnan(exact))
        assert np.sum(np.abs(native - exact) > 1e-4 * scale) <= (name == "entropy") * (2 + native.size // 500)


@pytest.mark.parametrize(
    "arguments", [([1.0] * 9, 1, 1), ([1.0] * 9, 4, 0), (np.zeros((2, 2, 9)), 4, 1), (["a"], 4, 1)]
)
def test_impossible_arguments_are_refused(engine, arguments):
    with pytest.raises(ValueError, match="give"):
        engine.variance(*arguments)


def test_steady_noise_has_few_boundaries(engine):
    assert len(engine.glr_boundaries(coloured(3600), 256)) / 60 <= 0.2


@pytest.mark.parametrize("factor", [4, 0.25])
def test_a_fourfold_step_is_placed_within_a_quarter_second(engine, factor):
    errors_s = []
    for seed, at_s in enumerate([30, 60, 45, *np.linspace(5.03, 70.9, 30)]):
        x = coloured(80, seed)
        x[round(at_s * 256) :] *= factor
        errors_s.append(np.abs(engine.glr_boundaries(x, 256) / 256 - at_s).min())
    assert np.median(errors_s) <= 0.25
    assert max(errors_s) <= 1


def test_a_change_of_spectrum_at_equal_power_is_a_boundary(engine):
    x = np.concatenate([coloured(20), coloured(20, 1, (1, -1.9, 0.96))])
    assert np.abs(engine.glr_boundaries(x, 256) / 256 - 20).min() < 1


def test_two_amplitudes_in_turn_have_the_mean_and_sd_of_their_logarithms(engine):
    time_s = np.arange(256 * 60 * 13 + 999) / 256
    x = np.where(time_s // 10 % 2, 80, 5) * np.sin(2 * np.pi * 7.3 * time_s)
    x *= 1 + 0.05 * np.random.default_rng(0).normal(size=len(x))
    found = engine.log_amplitude_stats(x, 256)
    assert found.shape == (4, 2)
    assert found == approx(np.tile([np.log(20 * 2 / np.pi), np.log(4)], (4, 1)), abs=0.06)
    assert engine.log_amplitude_stats(x[: 256 * 599], 256).shape == (0, 2)
    assert engine.log_amplitude_stats([x, x], 256).shape == (2, 4, 2)

"""What the five plain functions have in common. Each one's own facts are in its stage's file."""

import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from neoedge import kernels
from neoedge.kernels import reference

IMPORT_EVERY_MODULE = """
import importlib, inspect, pkgutil
import {first}
from neoedge import kernels
for module in pkgutil.walk_packages(kernels.__path__, "neoedge.kernels."):
    if "native" not in module.name:  # a build that this processor may not run
        importlib.import_module(module.name)
for package in (kernels, kernels.reference):
    for name in ("variance", "nleo", "entropy", "glr_boundaries", "log_amplitude_stats"):
        assert inspect.isfunction(getattr(package, name)), name
    assert package.variance([1, 2, 3], window=3, hop=1).tolist() == [1]
for name, declaration in kernels.graph.STAGES.items():
    assert getattr(kernels.stages, name) is declaration, name
"""


@pytest.mark.long
@pytest.mark.parametrize("first", ["neoedge.kernels.reference", "neoedge.kernels.reference.nleo"])
def test_a_function_is_never_hidden_by_the_module_of_the_same_name(first):
    subprocess.run([sys.executable, "-c", IMPORT_EVERY_MODULE.format(first=first)], check=True)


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
        tolerated = 2 + native.size // 500 if name == "entropy" else 0  # rounding may put a sample in the next bin
        assert np.count_nonzero(np.abs(native - exact) > 1e-4 * scale) <= tolerated


@pytest.mark.parametrize(
    "arguments", [([1.0] * 9, 1, 1), ([1.0] * 9, 4, 0), (np.zeros((2, 2, 9)), 4, 1), (["a"], 4, 1)]
)
def test_impossible_arguments_are_refused(functions, arguments):
    with pytest.raises(ValueError, match="give"):
        functions.variance(*arguments)


@pytest.mark.parametrize("rate_hz", [64, 250])
def test_unfiltered_wongs_equations_run_on_the_samples_as_given(functions, rate_hz):
    """White noise, most of which a filter would take, on an offset that it would take too."""
    rng = np.random.default_rng(0)
    lengths = 96 * rng.integers(20, 60, 500) * rate_hz // 250 // 32 * 32
    edges = np.cumsum(lengths)
    x = (3 + np.repeat(np.resize([2, 40], 500), lengths) * rng.normal(size=edges[-1]))[: 660 * rate_hz]
    found = functions.glr_boundaries(x, rate_hz, filtered=False)
    changes = edges[edges < len(x) - 2 * rate_hz]
    assert np.abs(found[:, None] - changes).min(axis=0).max() <= rate_hz / 4
    assert len(found) <= 1.2 * len(changes)
    segments = np.split(x, found)
    logs = np.log(np.concatenate([np.full(len(segment), np.abs(segment).mean()) for segment in segments]))
    windows = [logs[60 * rate_hz * minute :][: 600 * rate_hz] for minute in (0, 1)]
    expected = np.array([(window.mean(), window.std()) for window in windows])
    assert functions.log_amplitude_stats(x, rate_hz, filtered=False) == pytest.approx(expected, abs=1e-4)
    assert functions.log_amplitude_stats(x, rate_hz)[0, 0] < expected[0, 0] - 0.2

from functools import partial

import numpy as np
import pytest
from scipy import signal

from neoedge.kernels import stages
from stage_cases import Case, at_rate, noise, on_both_engines, output_of, random_from


def layer(outputs, inputs, window, hop):
    rng = random_from(window)
    return {"weights": rng.normal(size=(outputs, inputs, window)), "bias": rng.normal(size=outputs), "hop": hop}


def rectified():
    """As a layer before leaves them, with ever more zeros; then a gap."""
    x = random_from(1).normal(size=(120, 8)) - np.linspace(-2, 2, 120)[:, None]
    x = np.where(x > 0, x, np.copysign(0, x + 3))
    x[100:103] = np.nan
    return at_rate(4, x)


def cases():
    return {
        "convolve-after-a-layer": Case(partial(stages.convolve, **layer(16, 8, 6, 2)), [rectified()]),
        "convolve": Case(partial(stages.convolve, **layer(16, 3, 12, 4)), [noise(random_from(0), 3, count=240)]),
        "convolve-every-frame": Case(partial(stages.convolve, **layer(8, 5, 3, 1)), [noise(random_from(0), 5)]),
    }


@on_both_engines
@pytest.mark.parametrize(("window", "hop"), [(1, 1), (5, 1), (6, 2), (12, 4)])
def test_it_is_scipys_correlation_with_zeros_around_and_in_its_gaps(engine, window, hop):
    settings = layer(24, 3, window, hop)
    x = random_from(0).normal(size=(148, 3)).astype(np.float32)
    x[60:72] = np.nan
    padding = (window - hop) // 2
    padded = np.pad(np.nan_to_num(x), ((padding, padding), (0, 0)))
    sums = np.hstack([signal.correlate(padded, kernel.T, "valid") for kernel in settings["weights"]])
    expected = np.maximum(0, sums[::hop] + settings["bias"])
    expected[60 // hop : 72 // hop] = np.nan
    found = output_of(partial(stages.convolve, **settings), at_rate(4, x), engine=engine)
    assert found == pytest.approx(expected, abs=1e-5, nan_ok=True)

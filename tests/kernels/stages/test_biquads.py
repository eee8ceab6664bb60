import numpy as np
import pytest
from pytest import approx
from scipy import signal

from neoedge.kernels import design, stages
from stage_cases import (
    Case,
    eeg,
    through,
    tone,
)


def cases():
    low_pass = [*design.butterworth(1, 0.5, 256, high_pass=True), *design.elliptic_low_pass(10, 256)]
    high_pass = design.butterworth(2, 0.5, 64, high_pass=True)
    return {
        "biquads": Case(lambda x: stages.biquads(x, low_pass, delay_s=0.07), [eeg(256, 8, offset_uv=1e5)]),
        "biquads-short": Case(lambda x: stages.biquads(x, high_pass), [eeg(64, 48)]),
    }


def test_an_offset_is_the_steady_state_from_the_first_sample():
    x = tone(5, 64) + 1000
    found = through(lambda given: stages.biquads(given, design.butterworth(2, 1, 64, high_pass=True)), x, 64)[:, 0]
    assert found == approx(signal.sosfilt(signal.butter(2, 1, "high", fs=64, output="sos"), x - x[0]), abs=1e-3)


@pytest.mark.parametrize("seed", range(40))
def test_a_drawn_band_at_a_drawn_rate_is_scipys(seed):
    rng = np.random.default_rng(seed)
    rate_hz, (low_order, high_order) = int(rng.choice([32, 64, 128, 250, 500, 2048])), rng.integers(1, 5, 2)
    low_hz = rng.choice([0.1, 0.5, 2, 8])
    high_hz = rng.uniform(1.2 * low_hz, min(70, 0.47 * rate_hz))
    sections = design.butterworth(low_order, low_hz, rate_hz, high_pass=True)
    sections += design.butterworth(high_order, high_hz, rate_hz, high_pass=False)
    x = np.cumsum(rng.normal(size=20 * rate_hz)).astype(np.float32).astype(float)
    theirs = [signal.butter(low_order, low_hz, "high", fs=rate_hz, output="sos")]
    theirs.append(signal.butter(high_order, high_hz, fs=rate_hz, output="sos"))
    expected = signal.sosfilt(np.vstack(theirs), x - x[0])
    found = through(lambda given: stages.biquads(given, sections), x, rate_hz)[:, 0]
    assert found == approx(expected, abs=2e-5 * np.abs(expected).max())


def test_a_filter_that_is_no_sum_of_sections_is_refused():
    with pytest.raises(ValueError, match="no pole twice"):
        design.parallel_sections(2 * design.butterworth(2, 1, 64, high_pass=True))

"""Our filter designs against SciPy's."""

import numpy as np
import pytest
from pytest import approx
from scipy import signal

from neoedge.kernels import design
from neoedge.kernels.reference.biquads import second_order_sections


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        (design.butterworth(1, 0.1, 256, True), signal.butter(1, 0.1, "high", fs=256, output="sos")),
        (design.butterworth(3, 2, 256, True), signal.butter(3, 2, "high", fs=256, output="sos")),
        (design.butterworth(4, 70, 256, False), signal.butter(4, 70, fs=256, output="sos")),
        (design.elliptic_low_pass(10, 256), signal.ellip(6, 1, 80, 10, fs=256, output="sos")),
        ([design.notch(50, 4, 256)], signal.tf2sos(*signal.iirnotch(50, 12.5, fs=256))),
    ],
)
def test_a_design_is_scipys(ours, theirs):
    assert signal.sosfreqz(second_order_sections(ours))[1] == approx(signal.sosfreqz(theirs)[1], abs=1e-7)


def test_the_aeeg_band_rises_by_12_db_a_decade_and_falls_outside():
    def decibels(frequency_hz):
        return 20 * np.log10(design.gain(design.aeeg_band(64), frequency_hz, 64))

    assert decibels(10) == approx(0, abs=1e-6)
    assert (decibels(12) - decibels(3)) / np.log10(4) == approx(12, abs=1.5)
    assert max(decibels(0.5), decibels(26)) < -30

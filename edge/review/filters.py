"""The filters through which the page shows the EEG. They shift nothing in time, and no finding depends on them."""

from dataclasses import dataclass

import numpy as np

from ..kernels.graph import Array

MAINS_HZ = (50, 60)
NOTCH_WIDTH_HZ = 2
HIGH_PASS_ORDER = 2
LOW_PASS_ORDER = 4
MARGIN_S = 8  # of signal on either side of a page, in which a filter settles


@dataclass(frozen=True)
class Band:
    low_hz: float
    high_hz: float
    notched: bool = False

    def gains(self, frequencies_hz: Array) -> Array:
        """Butterworth's, which are 3 dB down at either edge."""
        rising = (frequencies_hz / self.low_hz) ** (2 * HIGH_PASS_ORDER)
        falling = (frequencies_hz / self.high_hz) ** (2 * LOW_PASS_ORDER)
        gains = np.sqrt(rising / (1 + rising) / (1 + falling))
        for mains_hz in MAINS_HZ if self.notched else ():
            apart = mains_hz**2 - frequencies_hz**2
            gains *= np.abs(apart) / np.hypot(apart, NOTCH_WIDTH_HZ * frequencies_hz)
        return gains


FILTERS = {
    "0.5–70 Hz, no mains": Band(0.5, 70, notched=True),
    "0.5–30 Hz, no mains": Band(0.5, 30, notched=True),
    "1–15 Hz": Band(1, 15),
    "0.3–70 Hz": Band(0.3, 70),
    "none": None,
}


def filtered(samples_uv: Array, rate_hz: float, band: Band | None) -> Array:
    """A gap is crossed by a straight line while it is filtered, and is a gap again afterwards."""
    known = np.flatnonzero(np.isfinite(samples_uv))
    if band is None or not len(known):
        return samples_uv
    margin = round(MARGIN_S * rate_hz)
    places = np.arange(-margin, len(samples_uv) + margin)
    whole_uv = np.interp(places, known, samples_uv[known])
    whole_uv -= np.linspace(whole_uv[0], whole_uv[-1], len(places))  # the FFT joins the two ends, which must meet
    length = 1 << (len(places) - 1).bit_length()
    spectrum = np.fft.rfft(whole_uv, length) * band.gains(np.fft.rfftfreq(length, 1 / rate_hz))
    result_uv = np.fft.irfft(spectrum, length)[margin : margin + len(samples_uv)]
    return np.where(np.isfinite(samples_uv), result_uv, np.nan)

"""From the integers that EDF and BDF store to µV."""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from ..kernels.graph import Array
from .recording import NO_LIMIT_UV, Signal

CLIPPING_MARGIN_COUNTS = 1.5  # a sample this close to an end of the range counts as clipped


@dataclass(frozen=True)
class Ranges:
    """The digital minimum stands for the physical minimum, and likewise the maximum. Either pair may be inverted."""

    physical_min: float
    physical_max: float
    digital_min: float
    digital_max: float

    @property
    def physical_span(self) -> float:
        return self.physical_max - self.physical_min

    @property
    def digital_span(self) -> float:
        return self.digital_max - self.digital_min

    @property
    def are_usable(self) -> bool:
        """False for an empty range, for NaN, and for sizes that float32 cannot work with."""
        return (
            1e-30 < abs(self.physical_span) < 1e30
            and 1 <= abs(self.digital_span) < 1e10
            and abs(self.physical_min) < 1e30
        )

    def widened(self, digital_min: int, digital_max: int) -> "Ranges":
        """The same scale, over other digital values."""
        per_count = self.physical_span / self.digital_span
        low, high = (self.physical_min + (end - self.digital_min) * per_count for end in (digital_min, digital_max))
        return Ranges(low, high, digital_min, digital_max)


@dataclass(frozen=True)
class Calibration:
    """µV = (digital + offset) · gain."""

    offset: float
    gain: float
    missing: int | None = None  # the digital value that stands for a missing sample

    def microvolts(self, digital: Array) -> Array:
        values = digital.astype(np.float32).ravel()
        if self.missing is not None:
            values[values == self.missing] = np.nan
        values += np.float32(self.offset)
        values *= np.float32(self.gain)
        return values


def calibrate(
    label: str, rate_hz: Fraction, unit: str, uv_per_unit: float | None, ranges: Ranges, marks_gaps: bool
) -> tuple[Signal, Calibration]:
    """A signal with its clipping levels, and how to scale it.

    `uv_per_unit` is None if the unit is unknown. With `marks_gaps`, the digital minimum is a missing sample.
    """
    if not ranges.are_usable:
        problem = "its header gives no usable range, so its values have no scale. Choose other channels."
        return Signal(label, rate_hz, unit, problem), Calibration(offset=0, gain=1)
    problem = ""
    if not uv_per_unit:
        problem = f"its unit is {repr(unit) if unit else 'empty'}. Give --units V, mV or uV."
        uv_per_unit = 1
    units_per_count = ranges.physical_span / ranges.digital_span
    calibration = Calibration(
        offset=ranges.physical_min / units_per_count - ranges.digital_min,
        gain=units_per_count * uv_per_unit,
        missing=int(ranges.digital_min) if marks_gaps else None,
    )
    ends_uv = [ranges.physical_min * uv_per_unit, ranges.physical_max * uv_per_unit]
    low_uv, high_uv = sorted(np.clip(ends_uv, -NO_LIMIT_UV, NO_LIMIT_UV).tolist())
    margin_uv = min(CLIPPING_MARGIN_COUNTS * abs(calibration.gain), (high_uv - low_uv) / 4)
    return Signal(label, rate_hz, unit, problem, low_uv + margin_uv, high_uv - margin_uv), calibration

"""What every reader gives: signals that can be read from any time to any other."""

import math
import re
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from fractions import Fraction

import numpy as np

from ..errors import InputError
from ..kernels.graph import Array

MAX_SIGNALS = 512
MIN_RATE_HZ, MAX_RATE_HZ = 50, 16384
MAX_DURATION_S = 31 * 24 * 3600
BLOCK_SAMPLES = 1 << 16
MICROVOLTS = {"v": 1e6, "mv": 1e3, "uv": 1.0, "nv": 1e-3}


def microvolts_per(unit: str) -> float | None:
    """µV in one of this unit, or None if it is no unit of voltage."""
    text = re.sub(r"[µμ]|micro", "u", unit.strip().lower())
    return MICROVOLTS.get(re.sub(r"olts?$", "", text).replace("milli", "m").replace("nano", "n"))


def given_scale(units: str) -> float:
    scale = microvolts_per(units)
    if scale is None:
        raise InputError(f"--units {units}: not a unit of voltage. Give V, mV, uV or nV.")
    return scale


def given_rate(rate_hz: float) -> Fraction:
    if not MIN_RATE_HZ <= rate_hz <= MAX_RATE_HZ:
        raise InputError(f"a rate of {rate_hz:g} Hz cannot be used. Give {MIN_RATE_HZ} to {MAX_RATE_HZ} Hz.")
    return Fraction(rate_hz).limit_denominator(100)


@dataclass(frozen=True)
class Signal:
    label: str
    rate_hz: Fraction
    unit: str = "uV"
    problem: str = ""  # why its values cannot be had in µV, with the cure
    low_uv: float = -1e9  # at or beyond these the converter clips
    high_uv: float = 1e9


@dataclass(frozen=True)
class Stretch:
    """Stored records that follow each other without a gap."""

    onset_s: Fraction
    first_record: int
    records: int


@dataclass
class Recording:
    name: str
    signals: Sequence[Signal]
    record_s: Fraction
    stretches: Sequence[Stretch]
    notes: list[str] = field(default_factory=list)
    identity: str = ""  # the header's patient and start; shown only on request
    simulated: bool = False

    def __post_init__(self) -> None:
        if not self.stretches or not self.stretches[0].records:
            raise InputError(f"{self.name}: it holds no samples. Give a recording with data.")
        if self.duration_s > MAX_DURATION_S:
            raise InputError(f"{self.name}: it spans more than 31 days. Check its times, or split it.")

    def _records(self, indices: Sequence[int], first: int, count: int) -> list[Array]:
        raise NotImplementedError

    def _end_s(self, stretch: Stretch) -> Fraction:
        return stretch.onset_s + stretch.records * self.record_s

    @property
    def duration_s(self) -> Fraction:
        return self._end_s(self.stretches[-1])

    @property
    def gaps(self) -> list[tuple[float, float]]:
        """Onset and duration in seconds."""
        pairs = zip(self.stretches, self.stretches[1:], strict=False)
        return [(float(self._end_s(a)), float(b.onset_s - self._end_s(a))) for a, b in pairs]

    def read(self, indices: Sequence[int], start_s: Fraction, stop_s: Fraction) -> list[Array]:
        """Those signals in µV, with NaN in gaps."""
        rates = [self.signals[index].rate_hz for index in indices]
        firsts = [math.ceil(start_s * rate) for rate in rates]
        ends = [math.ceil(min(stop_s, self.duration_s) * rate) for rate in rates]
        blocks = [np.full(max(0, end - first), np.nan, np.float32) for first, end in zip(firsts, ends, strict=True)]
        for at in range(max(0, bisect_right(self.stretches, start_s, key=self._end_s) - 1), len(self.stretches)):
            stretch = self.stretches[at]
            if stretch.onset_s > stop_s + self.record_s:
                break
            # One record more either way, since a stretch may start between two samples.
            skipped = max(0, math.floor((start_s - stretch.onset_s) / self.record_s) - 1)
            count = min(stretch.records, math.ceil((stop_s - stretch.onset_s) / self.record_s) + 1) - skipped
            if count <= 0:
                continue
            stored = self._records(indices, stretch.first_record + skipped, count)
            for block, values, rate, first in zip(blocks, stored, rates, firsts, strict=True):
                offset = round(stretch.onset_s * rate) + int(skipped * self.record_s * rate) - first
                values = values[max(0, -offset) : max(0, len(block) - offset)]
                block[max(0, offset) : max(0, offset) + len(values)] = values
        return blocks

    def blocks(self, indices: Sequence[int], block_s: Fraction | None = None) -> Iterator[list[Array]]:
        fastest_hz = max(self.signals[index].rate_hz for index in indices)
        block_s = block_s or Fraction(math.ceil(BLOCK_SAMPLES / fastest_hz))
        for block in range(math.ceil(self.duration_s / block_s)):
            yield self.read(indices, block * block_s, (block + 1) * block_s)

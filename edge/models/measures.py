"""The front end and the measures that need no training, as steps."""

import math
from collections.abc import Iterable, Mapping, Sequence

from ..kernels.graph import Stream, source
from .steps import Step, Values, build, needed_for, step

# Stored models read `raw`, `notched`, `eeg`, `slow`, `heart`, `quality` and `bursts`, so these keep their meaning.
FRONT_END = (
    step("notched", "notched", "raw"),
    step("quality", "faults", "raw", "notched"),
    step("quality", "quality"),
    step("eeg", "resample", "notched", rate_hz=256),
    step("slow", "resample", "eeg", rate_hz=64),
    step("heart", "notched", "ecg"),
    step("heart", "resample", rate_hz=256),
    # Bursts by NLEO (Palmu 2010). The floor is bounded so that it cannot take away continuous EEG.
    step("bursts", "nleo_band", "eeg"),
    step("bursts", "nleo", window_s=35 / 256, hop_s=0.125, absolute=True),
    step("bursts", "gate", "bursts", "quality"),
    step("bursts", "smooth", how="mean", window=12),
    step("bursts", "gate", "bursts", "quality"),
    step("bursts", "above_floor", bound=0.5),
    step("bursts", "threshold", level=1.5),
    step("bursts", "lasting"),
)

LOW_AMPLITUDE_PEAKS = (
    step("peaks", "band", "eeg", rate_hz=256, low_hz=1.6, high_hz=70),
    step("peaks", "envelope", how="peak", window_s=0.125),
    step("peaks", "gate", "peaks", "quality"),
)


def low_periods(result: str) -> tuple[Step, ...]:
    """From `low`, 1 for each channel's low steps: periods of 1 s, unless 5 in 8 channels are high for 1 s."""
    return (
        step("low", "lasting"),
        step("high", "several", "low"),
        step("high", "across", how="mean"),
        step("high", "threshold", level=3 / 8 + 1e-3, inverted=True),
        step("high", "lasting"),
        step("high", "threshold", level=0.5, inverted=True),
        step("low", "across", how="least"),
        step(result, "either", "high", "low"),
    )


MEASURES = (
    step("aeeg", "aeeg_band", "slow"),
    step("aeeg", "envelope", how="rectified-mean", window_s=0.5, gain=math.pi),
    step("aeeg", "gate", "aeeg", "quality"),
    step("steady", "band", "slow", rate_hz=64, low_hz=0.5, order=1),
    step("steady", "gate", "steady", "quality"),
    step("range", "band", "slow", rate_hz=64, low_hz=1.0),
    step("range", "envelope", how="peak-to-peak", window_s=2),
    step("range", "gate", "range", "quality"),
    step("segments", "glr_sums", "steady"),
    step("segments", "glr"),
    step("log_amplitude", "log_amplitude", "segments"),
    step("boundaries", "join", "segments", indices=[0]),
    step("boundaries", "smooth", how="mean", window=8, hop=8),
    step("symmetry", "spectrum", "steady", period_s=60, high_hz=20),
    step("symmetry", "sides"),
    step("symmetry", "symmetry"),
    *LOW_AMPLITUDE_PEAKS,
    step("low", "threshold", "peaks", level=15.0, inverted=True),
    *low_periods("low_amplitude"),
)
MEASURED = ("quality", "bursts", "aeeg", "range", "log_amplitude", "boundaries", "symmetry", "low_amplitude")


class Inputs:
    """The channels of one pipeline, and the ECG after them."""

    def __init__(self, rate_hz: int, sides: Sequence[str], has_ecg: bool) -> None:
        self.sides = sides
        self.streams = [source(index, rate_hz) for index in range(len(sides) + has_ecg)]
        self._given: Values = {"raw": self.streams[: len(sides)], "ecg": self.streams[len(sides) :]}
        self._given = build(FRONT_END, self._given)

    def outputs(self, steps: Sequence[Step], names: Iterable[str], prefix: str = "") -> Mapping[str, Stream]:
        """Those results, each stream under its name and channel: `bursts@0`."""
        values = build(needed_for(steps, names), self._given, self.sides)
        return {f"{prefix}{name}@{k}": stream for name in names for k, stream in enumerate(values[name])}

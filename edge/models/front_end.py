"""The front end: the signals and the signal quality from which every measure and model starts."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

from ..kernels.graph import Stream, source
from ..kernels.program import HOST_BLOCK_S, Program, compile_program
from . import steps
from .keys import OutputKey
from .operations import Streams, build
from .step import Step, given, in_order

RAW = given("raw")
RAW_ECG = given("ecg")

NOTCHED = steps.notched(RAW)
QUALITY = steps.quality(steps.faults(RAW, NOTCHED))  # a Fault for each second
EEG = steps.resample(NOTCHED, rate_hz=256)
SLOW_EEG = steps.resample(EEG, rate_hz=64)
ECG = steps.resample(steps.notched(RAW_ECG), rate_hz=256)


def usable(x: Step) -> Step:
    """`x`, but unknown in the seconds that have a fault."""
    return steps.gate(x, QUALITY)


def _bursts() -> Step:
    """Palmu's detector: 1 during a burst, else 0, every 1/8 s."""
    # A window of 35 samples holds the 32 terms of its own 1/8 s.
    energy = steps.nleo(steps.nleo_band(EEG), window_s=35 / 256, hop_s=0.125, absolute=True)
    # The first gate keeps artefact out of the mean. The mean reaches into the gaps, and the second empties them again.
    mean_energy = usable(steps.smooth(usable(energy), "mean", window=12))
    # The floor is bounded, so that it cannot take away continuous EEG.
    excess = steps.above_floor(mean_energy, bound=0.5)
    return steps.lasting(steps.threshold(excess, level=1.5))


BURSTS = _bursts()

# A stored model reads these by name and does not hold their steps, so each keeps its meaning for ever.
STORED_NAMES: Mapping[str, Step] = {
    "raw": RAW,
    "ecg": RAW_ECG,
    "notched": NOTCHED,
    "quality": QUALITY,
    "eeg": EEG,
    "slow": SLOW_EEG,
    "heart": ECG,
    "bursts": BURSTS,
}


def reads_ecg(results: Mapping[str, Step]) -> bool:
    return RAW_ECG in in_order(results.values())


class Inputs:
    """The inputs of one program: its channels at one rate, and after them the ECG if there is one."""

    def __init__(self, rate_hz: int, sides: Sequence[str], has_ecg: bool) -> None:
        channels = [source(index, rate_hz) for index in range(len(sides))]
        ecg = [source(len(channels), rate_hz)] if has_ecg else []
        self.streams = channels + ecg
        self._sides = sides
        self._built: dict[Step, Streams] = {RAW: channels, RAW_ECG: ecg}

    def outputs(self, results: Mapping[str, Step], model: str = "") -> dict[OutputKey, Stream]:
        """The streams of these named results. An absent result has none."""
        self._built = build(results.values(), self._built, self._sides)
        return {
            OutputKey(name, channel, model): stream
            for name, step in results.items()
            for channel, stream in enumerate(self._built[step])
        }

    def program(
        self,
        outputs: Mapping[OutputKey, Stream],
        block_s: Fraction = HOST_BLOCK_S,
        about: Mapping[str, Any] | None = None,
    ) -> Program:
        return compile_program(self.streams, {str(key): stream for key, stream in outputs.items()}, block_s, about)

"""The front end: the cleaned signals and the signal quality from which every measure and model starts."""

from collections.abc import Mapping, Sequence
from fractions import Fraction

from ..kernels.buffers import DEVICE_BLOCK_S
from ..kernels.graph import Stream, source
from ..kernels.program import Program, compile_program
from ..kernels.stages.faults import Fault
from . import steps
from .keys import OutputKey
from .operations import Streams, build
from .step import Step, given, in_order

RAW = given("raw")
RAW_ECG = given("ecg")

# As recorded, but for short gaps, the offset and mains. A seizure detector reads these: cleaning could take a seizure.
BRIDGED = steps.bridge(RAW)
NOTCHED = steps.notched(BRIDGED)
UNCLEANED_EEG = steps.resample(NOTCHED, rate_hz=256)
ECG = steps.resample(steps.notched(steps.bridge(RAW_ECG)), rate_hz=256)

# Cleaned.
WITHOUT_RHYTHM = steps.without_rhythm(UNCLEANED_EEG)
EEG = steps.without_heartbeat(WITHOUT_RHYTHM)
SLOW_EEG = steps.resample(EEG, rate_hz=64)
GRADED_EEG = steps.band(SLOW_EEG, rate_hz=64, low_hz=1.0, high_hz=15)  # above it lies muscle

# How many seconds a fault reaches back and forward: it has begun before it is certain, and filters ring after it.
REACH_S = {
    Fault.HIGH_AMPLITUDE: (1, 2),
    Fault.MUSCLE: (1, 1),
    Fault.OVERLOAD: (1, 2),
    Fault.LEAD_OFF: (0, 1),
    Fault.CLIPPED: (1, 2),
    Fault.RHYTHMIC: (8, 0),
    Fault.NOISE: (6, 0),
}
BACK_S = [REACH_S.get(fault, (0, 0))[0] for fault in Fault]
FORWARD_S = [REACH_S.get(fault, (0, 0))[1] for fault in Fault]

# Each of these is a Fault for each second.
LEVEL_FAULTS = steps.faults(BRIDGED, NOTCHED)
MASKING_FAULTS = steps.faults(BRIDGED, NOTCHED, muscle_uv=20.0)  # it takes less muscle to hide or to mimic a seizure
_CLIPPING = steps.clipping(BRIDGED)
_GUARDS = steps.guards(GRADED_EEG, SLOW_EEG, steps.variance(EEG, window_s=0.25, hop_s=0.25))
QUALITY = steps.widen(steps.quality(LEVEL_FAULTS), _CLIPPING, _GUARDS, back_s=BACK_S, forward_s=FORWARD_S)
# This one looks at no later second, so it has brief high amplitude too. Samples would need much RAM to wait for more.
PROMPT_QUALITY = steps.widen(LEVEL_FAULTS, _CLIPPING, _GUARDS, back_s=[0] * len(Fault), forward_s=FORWARD_S)


def usable(x: Step) -> Step:
    """`x`, but unknown in the seconds that have a fault."""
    return steps.gate(x, QUALITY)


def _bursts() -> Step:
    """1 during a burst, else 0, every 1/8 s: by Palmu's fixed threshold, or by standing out from the quiet level."""
    # A window of 35 samples holds the 32 terms of its own 1/8 s.
    energy = steps.nleo(steps.nleo_band(EEG), window_s=35 / 256, hop_s=0.125, absolute=True)
    # The first gate keeps artefact out of the mean. The mean reaches into the gaps, and the second empties them again.
    mean_energy = usable(steps.smooth(usable(energy), "mean", window=12))
    # The floor is bounded, so that it cannot take away continuous EEG.
    strong = steps.threshold(steps.above_floor(mean_energy, bound=0.5), level=1.5)
    return steps.lasting(steps.greatest(strong, steps.weak_bursts(mean_energy)))


BURSTS = _bursts()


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

    def program(self, outputs: Mapping[OutputKey, Stream]) -> Program:
        return compile_program(self.streams, _by_text(outputs))

    def device_program(
        self, outputs: Mapping[OutputKey, Stream], about: Mapping[str, object], block_s: Fraction = DEVICE_BLOCK_S
    ) -> Program:
        return compile_program(self.streams, _by_text(outputs), block_s, about, tight=True)


def _by_text(outputs: Mapping[OutputKey, Stream]) -> dict[str, Stream]:
    return {str(key): stream for key, stream in outputs.items()}

"""The signals that a stored model reads by name, without holding their steps. So each keeps its meaning for ever.

Beyond the two inputs, they are an earlier front end, which cleans nothing. A model trained today holds the steps of
front_end.py itself.
"""

from collections.abc import Mapping

from . import steps
from .front_end import RAW, RAW_ECG
from .step import Step


def _bursts(eeg: Step, quality: Step) -> Step:
    energy = steps.nleo(steps.nleo_band(eeg), window_s=35 / 256, hop_s=0.125, absolute=True)
    mean_energy = steps.gate(steps.smooth(steps.gate(energy, quality), "mean", window=12), quality)
    return steps.lasting(steps.threshold(steps.above_floor(mean_energy, bound=0.5), level=1.5))


def _stored_names() -> dict[str, Step]:
    notched = steps.notched(RAW)
    quality = steps.quality(steps.faults(RAW, notched))
    eeg = steps.resample(notched, rate_hz=256)
    return {
        "raw": RAW,
        "ecg": RAW_ECG,
        "notched": notched,
        "quality": quality,
        "eeg": eeg,
        "slow": steps.resample(eeg, rate_hz=64),
        "heart": steps.resample(steps.notched(RAW_ECG), rate_hz=256),
        "bursts": _bursts(eeg, quality),
    }


STORED_NAMES: Mapping[str, Step] = _stored_names()

"""The channels that are analysed when the user names none, or asks for all."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import chain, product

from .derivation import Channel, as_recorded, derive
from .labels import are_bank_names, electrodes_of, is_scalp, mirrored, short_label, side_of
from .recording import Signal

# Left and right channels that a two-channel monitor may have, the best first.
PAIRS = (
    ("C3-P3", "C4-P4"), ("F3-P3", "F4-P4"), ("C3-O1", "C4-O2"), ("F3-C3", "F4-C4"), ("C3-T3", "C4-T4"),
    ("Fp1-C3", "Fp2-C4"), ("Fp1-T3", "Fp2-T4"), ("T3-O1", "T4-O2"), ("Fp1-O1", "Fp2-O2"), ("C3-Cz", "C4-Cz"),
)  # fmt: skip
CROSSED = ("P3-P4", "C3-C4")  # what a one-channel monitor has
# The full bipolar montages: that of the 10-20 system, and the reduced one for newborns.
DOUBLE_BANANA = (
    "Fp2-F4", "F4-C4", "C4-P4", "P4-O2", "Fp1-F3", "F3-C3", "C3-P3", "P3-O1", "Fp2-F8", "F8-T4", "T4-T6", "T6-O2",
    "Fp1-F7", "F7-T3", "T3-T5", "T5-O1", "Fz-Cz", "Cz-Pz",
)  # fmt: skip
NINE_ELECTRODES = ("F4-C4", "C4-O2", "F3-C3", "C3-O1", "T4-C4", "C4-Cz", "Cz-C3", "C3-T3")


def has_bank_names(signals: Sequence[Signal]) -> bool:
    return are_bank_names([signal.label for signal in signals])


def _derivable(labels: Sequence[str], signals: Sequence[Signal]) -> list[Channel]:
    """Those of these channels that usable signals can give."""
    channels = [] if has_bank_names(signals) else [derive(label, signals) for label in labels]
    return [each for each in channels if each and not any(signals[index].objection for index in each.indices)]


def recorded_eeg(signals: Sequence[Signal]) -> list[Channel]:
    """Each usable EEG signal as it is, those from the scalp first.

    If none is usable they are all given, so that the user hears what is wrong with them.
    """
    eeg = [index for index, signal in enumerate(signals) if signal.is_eeg]
    usable = [index for index in eeg if not signals[index].objection]

    def is_off_scalp(index: int) -> bool:
        active, _ = electrodes_of(signals[index].label)
        return not is_scalp(active)

    ordered = (usable or eeg) if has_bank_names(signals) else sorted(usable or eeg, key=is_off_scalp)
    return [as_recorded(short_label(signals[index].label) or f"ch{index + 1}", index) for index in ordered]


def bipolar_montage(signals: Sequence[Signal]) -> list[Channel]:
    """Empty if there is none. Which montage it is does not depend on which electrodes are bad."""
    as_if_good = [replace(signal, problem="") for signal in signals]
    fuller = max((NINE_ELECTRODES, DOUBLE_BANANA), key=lambda labels: len(_derivable(labels, as_if_good)))
    return _derivable(fuller, signals) if len(_derivable(fuller, as_if_good)) > 2 else []


def full_montage(signals: Sequence[Signal]) -> list[Channel]:
    return bipolar_montage(signals) or recorded_eeg(signals)


def _recorded_sides(signals: Sequence[Signal]) -> list[Channel]:
    """A left and a right signal as they were recorded, if possible from the same place. Empty if there are none."""
    recorded = [] if has_bank_names(signals) else recorded_eeg(signals)
    pairs = list(product(*([each for each in recorded if side_of(each.label) == side] for side in ("left", "right"))))
    alike = (pair for pair in pairs if mirrored(electrodes_of(pair[0].label)) == electrodes_of(pair[1].label))
    pair = next(chain(alike, pairs), ())
    return list(pair)


def best_pair(signals: Sequence[Signal]) -> list[Channel]:
    """The first that there is of: a known pair, a crossed channel, and two signals as they were recorded.

    One side of a known pair goes before the last two, unless the other side was recorded as a bipolar channel too."""
    pairs = [_derivable(pair, signals) for pair in PAIRS]
    if whole := next((pair for pair in pairs if len(pair) == 2), None):
        return whole
    sides = _recorded_sides(signals)
    if sides and all(is_scalp(electrodes_of(channel.label)[1]) for channel in sides):
        return sides
    singles = [*chain.from_iterable(pairs), *_derivable(CROSSED, signals)]
    return singles[:1] or sides or recorded_eeg(signals)[:2]

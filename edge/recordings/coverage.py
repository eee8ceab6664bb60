"""Channels that leave no electrode unread, and the electrodes that other channels leave."""

import math
from collections.abc import Container, Iterable, Sequence

from .derivation import Channel, derive
from .labels import SCALP, electrodes_of, is_scalp
from .pairs import bipolar_montage, has_bank_names, recorded_eeg
from .recording import Signal

# The 10-10 system as a grid: its rows from front to back, and the electrodes that its numbers misplace.
ROWS = {"FP": 0, "AF": 1, "F": 2, "FC": 3, "FT": 3, "C": 4, "T": 4, "CP": 5, "TP": 5, "P": 6, "PO": 7, "O": 8}
IN_TEN_TEN = {"T1": "FT9", "T2": "FT10", "T3": "T7", "T4": "T8", "T5": "P7", "T6": "P8"}


def _place(electrode: str) -> tuple[int, int]:
    """Its row, and its steps from the midline, which are negative on the left."""
    ((row, number),) = SCALP.findall(IN_TEN_TEN.get(electrode, electrode))
    count = 0 if number == "Z" else int(number)
    return ROWS[row], -(count + 1) // 2 if count % 2 else count // 2


def _spelled(electrode: str) -> str:
    return electrode.replace("FP", "Fp").replace("Z", "z")


def _on_scalp(channels: Iterable[Channel]) -> list[str]:
    names = (name for channel in channels for name in electrodes_of(channel.label))
    return list(dict.fromkeys(filter(is_scalp, names)))


def _usable_eeg(signals: Sequence[Signal]) -> list[Channel]:
    return [each for each in recorded_eeg(signals) if not signals[each.indices[0]].objection]


def _unused(recorded: Sequence[Channel], channels: Sequence[Channel]) -> list[Channel]:
    used = {index for channel in channels for index in channel.indices}
    return [each for each in recorded if each.indices[0] not in used]


def _to_neighbour(
    electrode: str, others: Iterable[str], preferred: Container[str], signals: Sequence[Signal]
) -> Channel | None:
    """To the nearest that it can be derived against. It keeps to its side if it can, and then to the preferred."""
    row, column = _place(electrode)

    def remoteness(other: str) -> tuple[bool, bool, float, int]:
        place = _place(other)
        return column * place[1] < 0, other not in preferred, math.dist((row, column), place), -abs(place[1])

    for other in sorted((other for other in others if other != electrode), key=remoteness):
        channel = derive(f"{_spelled(electrode)}-{_spelled(other)}", signals)
        if channel and all(signals[index].is_eeg and not signals[index].objection for index in channel.indices):
            return channel
    return None


def on_every_electrode(signals: Sequence[Signal], usual: Sequence[Channel]) -> list[Channel]:
    """The bipolar montage, or else `usual`. Then each other scalp electrode against a neighbour, and each signal
    that is still unread as it was recorded."""
    channels = bipolar_montage(signals) or list(usual)
    recorded = _usable_eeg(signals)
    ready_made = {each.indices[0]: each for each in recorded}
    scalp = [] if has_bank_names(signals) else _on_scalp(recorded)
    in_montage = _on_scalp(channels)
    for electrode in scalp:
        if electrode not in _on_scalp(channels) and (channel := _to_neighbour(electrode, scalp, in_montage, signals)):
            channels.append(ready_made[channel.indices[0]] if len(channel.weights) == 1 else channel)
    return [*channels, *_unused(recorded, channels)]


def unread_electrodes(signals: Sequence[Signal], channels: Sequence[Channel]) -> list[str]:
    """Those that are usable and at neither end of a channel. A signal that names no place stands for its electrode."""
    recorded = _usable_eeg(signals)
    placed = [] if has_bank_names(signals) else [each for each in recorded if _on_scalp([each])]
    read = _on_scalp(channels)
    others = _unused([each for each in recorded if each not in placed], channels)
    return [*(_spelled(name) for name in _on_scalp(placed) if name not in read), *(each.label for each in others)]

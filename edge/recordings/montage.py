"""Choosing the channels to analyse, and deriving them from what was recorded."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from ..errors import InputError
from ..kernels import stages
from ..kernels.graph import Stream, source
from ..kernels.program import Program, compile_program
from ..kernels.stages.montage import Electrode
from .electrodes import REFERENCE, electrodes_of, is_ecg, is_eeg, is_scalp, side_of
from .recording import MAX_RATE_HZ, MIN_RATE_HZ, Signal

MAX_CHANNELS = 32
PAIRS = (
    ("C3-P3", "C4-P4"), ("F3-P3", "F4-P4"), ("C3-O1", "C4-O2"), ("F3-C3", "F4-C4"), ("C3-T3", "C4-T4"),
    ("Fp1-C3", "Fp2-C4"), ("Fp1-T3", "Fp2-T4"), ("T3-O1", "T4-O2"), ("Fp1-O1", "Fp2-O2"), ("C3-Cz", "C4-Cz"),
)  # fmt: skip
CROSSED = ("P3-P4", "C3-C4")
DOUBLE_BANANA = (
    "Fp2-F4", "F4-C4", "C4-P4", "P4-O2", "Fp1-F3", "F3-C3", "C3-P3", "P3-O1", "Fp2-F8", "F8-T4", "T4-T6", "T6-O2",
    "Fp1-F7", "F7-T3", "T3-T5", "T5-O1", "Fz-Cz", "Cz-Pz",
)  # fmt: skip
NINE_ELECTRODES = ("F4-C4", "C4-O2", "F3-C3", "C3-O1", "T4-C4", "C4-Cz", "Cz-C3", "C3-T3")


@dataclass(frozen=True)
class Channel:
    label: str
    weights: tuple[tuple[int, float], ...]  # index of a signal, and its weight


@dataclass(frozen=True)
class Montage:
    signals: Sequence[Signal]
    channels: Sequence[Channel]
    ecg: Channel | None = None

    @property
    def labels(self) -> list[str]:
        return [channel.label for channel in self.channels]

    @property
    def sides(self) -> list[str]:
        sides = [side_of(label) for label in self.labels]
        return ["left", "right"] if sides == ["", ""] else sides

    @property
    def _derived(self) -> list[Channel]:
        return [*self.channels, *([self.ecg] if self.ecg else [])]

    @property
    def indices(self) -> list[int]:
        """The signals to read, in the order that `program` takes them."""
        return sorted({index for channel in self._derived for index, _ in channel.weights})

    @property
    def rate_hz(self) -> int:
        rate_hz = max(self.signals[index].rate_hz for channel in self.channels for index, _ in channel.weights)
        return int(rate_hz) if rate_hz.denominator == 1 else 256

    def _stream(self, channel: Channel, inputs: dict[int, Stream]) -> Stream:
        electrodes = []
        for index, weight in channel.weights:
            signal = self.signals[index]
            # A midline or ear electrode may be the amplifier's reference, which reads zero.
            still = len(channel.weights) > 1 and electrodes_of(signal.label)[0] in ("CZ", "FZ", "PZ", "A1", "A2")
            limits_uv = (-1e9, 1e9) if channel is self.ecg else (signal.low_uv, signal.high_uv)
            electrodes.append(Electrode(weight, *limits_uv, still or channel is self.ecg))
        signals = [inputs[index] for index, _ in channel.weights]
        if len({signal.period_s for signal in signals}) > 1:
            signals = [stages.resample(signal, self.rate_hz) for signal in signals]
        return stages.resample(stages.montage(signals, electrodes), self.rate_hz)

    def program(self) -> Program:
        """From the signals to the channels, then the ECG, all at one whole rate."""
        inputs = {index: source(index, self.signals[index].rate_hz) for index in self.indices}
        outputs = {str(k): self._stream(channel, inputs) for k, channel in enumerate(self._derived)}
        return compile_program(list(inputs.values()), outputs)


def _derive(label: str, signals: Sequence[Signal]) -> Channel | None:
    """A signal of that name, an electrode against the average, or the shortest chain between two electrodes."""
    for index, signal in enumerate(signals):
        if signal.label.strip().lower() == label.lower():
            return Channel(label, ((index, 1.0),))
    ends = {k: electrodes_of(signal.label) for k, signal in enumerate(signals) if is_eeg(signal.label)}
    start, goal = electrodes_of(label)
    own = next((k for k, (first, _) in ends.items() if first == start), None)
    if own is not None and goal in ("AVG", "AVE", "CAR") and ends[own][1] != goal:
        scalp = [k for k, (first, second) in ends.items() if is_scalp(first) and second == ends[own][1]]
        usable = 1 < len(scalp) <= MAX_CHANNELS and own in scalp
        return Channel(label, tuple((k, (k == own) - 1 / len(scalp)) for k in scalp)) if usable else None
    chains: dict[str, tuple[tuple[int, float], ...]] = {start: ()}
    for here in (queue := [start]):
        for index, (first, second) in ends.items():
            for near, far, weight in ((first, second, 1.0), (second, first, -1.0)):
                if near == here and far not in chains:
                    chains[far] = (*chains[here], (index, weight))
                    queue.append(far)
    if 0 < len(chains.get(goal, ())) <= MAX_CHANNELS:
        return Channel(label, chains[goal])
    is_unipolar = own is not None and goal == REFERENCE and not is_scalp(ends[own][1])
    return Channel(label, ((own, 1.0),)) if own is not None and is_unipolar else None


def _problem(signal: Signal) -> str:
    rate_hz = signal.rate_hz
    if not MIN_RATE_HZ <= rate_hz <= MAX_RATE_HZ or (Fraction(256) / rate_hz).numerator > 4096:
        return (
            f"its rate of {float(rate_hz):g} Hz cannot be used. Give a whole rate of {MIN_RATE_HZ} to {MAX_RATE_HZ} Hz."
        )
    return signal.problem


def _usual(signals: Sequence[Signal], every: bool) -> list[Channel]:
    def found(labels: Sequence[str]) -> list[Channel]:
        return [channel for label in labels if (channel := _derive(label, signals))]

    def sound(channels: Sequence[Channel]) -> bool:
        return not any(_problem(signals[index]) for channel in channels for index, _ in channel.weights)

    eeg = [(k, signal) for k, signal in enumerate(signals) if is_eeg(signal.label)]
    eeg.sort(key=lambda item: (bool(_problem(item[1])), not is_scalp(electrodes_of(item[1].label)[0])))
    recorded = [Channel(signal.label.removeprefix("EEG ") or f"ch{k + 1}", ((k, 1.0),)) for k, signal in eeg]
    recorded = [channel for channel in recorded if sound([channel])] or recorded
    if every:
        banana, nine = found(DOUBLE_BANANA), found(NINE_ELECTRODES)
        best = banana if len(banana) > len(nine) else nine
        return best if len(best) > 2 else recorded[:MAX_CHANNELS]
    pairs = [channels for pair in PAIRS if len(channels := found(pair)) == 2]
    singles = [[channel] for channel in found([*(label for pair in PAIRS for label in pair), *CROSSED])]
    options = [*pairs, *singles, recorded[:2]]
    return next((channels for channels in options if sound(channels)), options[0])


def choose_montage(
    name: str, signals: Sequence[Signal], wanted: str | Sequence[str] | None, with_ecg: bool = False
) -> Montage:
    """`wanted` is labels, "all" for the full bipolar montage, or None for the best pair."""
    has = ", ".join(signal.label for signal in signals[:24]) + (", …" if len(signals) > 24 else "")
    labels = [label.strip() for label in (wanted.split(",") if isinstance(wanted, str) else wanted or ())]
    if not labels or labels == ["all"]:
        channels = _usual(signals, every=bool(labels))
        if not channels:
            raise InputError(f"{name}: no signal is EEG (it has {has}). If one is, name it with --channels.")
    else:
        channels = []
        for label in labels:
            if not (channel := _derive(label, signals)):
                raise InputError(f"{name}: no channel {label!r}. Give --channels from what it has: {has}.")
            channels.append(channel)
    if len({channel.weights for channel in channels}) < len(channels) or len(channels) > MAX_CHANNELS:
        raise InputError(f"{name}: give --channels up to {MAX_CHANNELS} different channels, each once.")
    for signal in (signals[index] for channel in channels for index, _ in channel.weights):
        if problem := _problem(signal):
            raise InputError(f"{name}: {signal.label}: {problem}")
    hearts = (k for k, signal in enumerate(signals) if is_ecg(signal.label) and not _problem(signal))
    heart = next(hearts, None) if with_ecg else None
    return Montage(signals, channels, None if heart is None else Channel("ECG", ((heart, 1.0),)))

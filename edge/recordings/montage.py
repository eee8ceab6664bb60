"""Choosing the channels to analyse, and the program that computes them from what was recorded."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import chain

from ..errors import InputError
from ..kernels import stages
from ..kernels.graph import Stream, source
from ..kernels.program import Program, compile_program
from ..kernels.stages.montage import Electrode
from .derivation import Channel, Term, as_recorded, derive
from .electrodes import electrodes_of, is_ecg, is_eeg, is_scalp, side_of
from .recording import MAX_RATE_HZ, MIN_RATE_HZ, NO_LIMIT_UV, Signal

MAX_CHANNELS = 32
STANDARD_RATE_HZ = 256  # a rate that is no whole number is resampled to this
MAX_UPSAMPLING = 4096  # the largest numerator of the ratio that resamples a signal to the standard rate
MAX_LISTED_SIGNALS = 24  # in a message
POSSIBLE_REFERENCES = ("CZ", "FZ", "PZ", "A1", "A2")  # an amplifier's own reference is on the midline or an ear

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


@dataclass(frozen=True)
class Montage:
    signals: Sequence[Signal]  # all that were recorded
    channels: Sequence[Channel]
    ecg: Channel | None = None

    @property
    def labels(self) -> list[str]:
        return [channel.label for channel in self.channels]

    @property
    def sides(self) -> list[str]:
        """For each channel, as `side_of` gives it. Two channels that do not say are taken as left and right."""
        sides = [side_of(label) for label in self.labels]
        return ["left", "right"] if sides == ["", ""] else sides

    @property
    def _channels_and_ecg(self) -> list[Channel]:
        return [*self.channels, self.ecg] if self.ecg else list(self.channels)

    @property
    def indices(self) -> list[int]:
        """The signals to read, in the order that `program` takes them."""
        return sorted(set(_indices_of(self._channels_and_ecg)))

    @property
    def rate_hz(self) -> int:
        """The one rate that `program` gives: that of the fastest EEG signal, if it is whole."""
        fastest_hz = max(self.signals[index].rate_hz for index in _indices_of(self.channels))
        return int(fastest_hz) if fastest_hz.denominator == 1 else STANDARD_RATE_HZ

    def _electrode(self, channel: Channel, term: Term) -> Electrode:
        """A term's weight, and when its signal counts as clipped or as come off. The ECG never does."""
        if channel is self.ecg:
            return Electrode(term.weight, -NO_LIMIT_UV, NO_LIMIT_UV, may_lie_still=True)
        signal = self.signals[term.signal]
        active, _ = electrodes_of(signal.label)
        may_read_zero = len(channel.weights) > 1 and active in POSSIBLE_REFERENCES
        return Electrode(term.weight, signal.low_uv, signal.high_uv, may_lie_still=may_read_zero)

    def _stream(self, channel: Channel, inputs: Mapping[int, Stream]) -> Stream:
        signals = [inputs[index] for index in channel.indices]
        if len({signal.period_s for signal in signals}) > 1:  # they can be summed only at one rate
            signals = [stages.resample(signal, self.rate_hz) for signal in signals]
        electrodes = [self._electrode(channel, term) for term in channel.weights]
        return stages.resample(stages.montage(signals, electrodes), self.rate_hz)

    def program(self) -> Program:
        """From the signals to the channels, then the ECG, all at one whole rate."""
        inputs = {index: source(index, self.signals[index].rate_hz) for index in self.indices}
        streams = [self._stream(channel, inputs) for channel in self._channels_and_ecg]
        outputs = {str(position): stream for position, stream in enumerate(streams)}
        return compile_program(list(inputs.values()), outputs)


def _indices_of(channels: Sequence[Channel]) -> list[int]:
    """Of the signals that these channels are made from, with repeats."""
    return list(chain.from_iterable(channel.indices for channel in channels))


def _problem(signal: Signal) -> str:
    """Why this signal cannot be analysed, or ""."""
    rate_hz = signal.rate_hz
    if not MIN_RATE_HZ <= rate_hz <= MAX_RATE_HZ or (Fraction(STANDARD_RATE_HZ) / rate_hz).numerator > MAX_UPSAMPLING:
        return (
            f"its rate of {float(rate_hz):g} Hz cannot be used. Give a whole rate of {MIN_RATE_HZ} to {MAX_RATE_HZ} Hz."
        )
    return signal.problem


def _are_usable(channels: Sequence[Channel], signals: Sequence[Signal]) -> bool:
    return not any(_problem(signals[index]) for index in _indices_of(channels))


def _derivable(labels: Sequence[str], signals: Sequence[Signal]) -> list[Channel]:
    """Those of these channels that the signals can give."""
    channels = [derive(label, signals) for label in labels]
    return [channel for channel in channels if channel is not None]


def _recorded_eeg(signals: Sequence[Signal]) -> list[Channel]:
    """Each usable EEG signal as it is, those from the scalp first.

    If none is usable they are all given, so that the user hears what is wrong with them.
    """
    eeg = [index for index, signal in enumerate(signals) if is_eeg(signal.label)]
    usable = [index for index in eeg if not _problem(signals[index])]

    def is_off_scalp(index: int) -> bool:
        active, _ = electrodes_of(signals[index].label)
        return not is_scalp(active)

    return [
        as_recorded(signals[index].label.removeprefix("EEG ") or f"ch{index + 1}", index)
        for index in sorted(usable or eeg, key=is_off_scalp)
    ]


def _full_montage(signals: Sequence[Signal]) -> list[Channel]:
    banana = _derivable(DOUBLE_BANANA, signals)
    nine = _derivable(NINE_ELECTRODES, signals)
    fuller = banana if len(banana) > len(nine) else nine
    return fuller if len(fuller) > 2 else _recorded_eeg(signals)[:MAX_CHANNELS]


def _best_pair(signals: Sequence[Signal]) -> list[Channel]:
    """The first that is usable of: a whole pair, one side of a pair, a crossed channel, two signals as recorded."""
    pairs = [_derivable(pair, signals) for pair in PAIRS]
    singles = [*chain.from_iterable(pairs), *_derivable(CROSSED, signals)]
    candidates = [pair for pair in pairs if len(pair) == 2]
    candidates += [[channel] for channel in singles]
    candidates.append(_recorded_eeg(signals)[:2])
    return next((channels for channels in candidates if _are_usable(channels, signals)), candidates[0])


def _listed(signals: Sequence[Signal]) -> str:
    labels = [signal.label for signal in signals[:MAX_LISTED_SIGNALS]]
    if len(signals) > MAX_LISTED_SIGNALS:
        labels.append("…")
    return ", ".join(labels)


def _wanted_channels(name: str, signals: Sequence[Signal], wanted: str | Sequence[str] | None) -> list[Channel]:
    if isinstance(wanted, str):
        wanted = wanted.split(",")
    labels = [label.strip() for label in wanted or ()]
    if not labels or labels == ["all"]:
        channels = _full_montage(signals) if labels else _best_pair(signals)
        if not channels:
            raise InputError(
                f"{name}: no signal is EEG (it has {_listed(signals)}). If one is, name it with --channels."
            )
        return channels
    channels = []
    for label in labels:
        channel = derive(label, signals)
        if channel is None:
            raise InputError(f"{name}: no channel {label!r}. Give --channels from what it has: {_listed(signals)}.")
        channels.append(channel)
    return channels


def _first_ecg(signals: Sequence[Signal]) -> Channel | None:
    for index, signal in enumerate(signals):
        if is_ecg(signal.label) and not _problem(signal):
            return as_recorded("ECG", index)
    return None


def choose_montage(
    name: str, signals: Sequence[Signal], wanted: str | Sequence[str] | None, with_ecg: bool = False
) -> Montage:
    """`wanted` is labels, "all" for the full bipolar montage, or None for the best pair. `name` is for messages."""
    channels = _wanted_channels(name, signals, wanted)
    has_repeats = len({channel.weights for channel in channels}) < len(channels)
    if has_repeats or len(channels) > MAX_CHANNELS:
        raise InputError(f"{name}: give --channels up to {MAX_CHANNELS} different channels, each once.")
    for index in _indices_of(channels):
        if problem := _problem(signals[index]):
            raise InputError(f"{name}: {signals[index].label}: {problem}")
    return Montage(signals, channels, _first_ecg(signals) if with_ecg else None)

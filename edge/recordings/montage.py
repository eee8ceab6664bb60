"""Choosing the channels to analyse, and the program that computes them from what was recorded."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from fractions import Fraction
from itertools import chain

from ..errors import InputError
from ..kernels import stages
from ..kernels.graph import Stream, source
from ..kernels.program import Program, compile_program
from ..kernels.stages.montage import Electrode
from .derivation import Channel, Term, as_recorded, derive
from .labels import electrodes_of, side_of
from .pairs import best_pair, full_montage, has_bank_names
from .recording import NO_LIMIT_UV, Signal
from .resampling import rates_on_the_way

MAX_CHANNELS = 256  # of a background, whose conclusions must fit one program
STANDARD_RATE_HZ = 256  # a rate that is no whole number is resampled to this
MAX_LISTED_SIGNALS = 24  # in a message
POSSIBLE_REFERENCES = ("CZ", "FZ", "PZ", "A1", "A2")  # an amplifier's own reference is on the midline or an ear


class Choice(Enum):
    """What the user has asked for."""

    USUAL = auto()  # nothing
    ALL = auto()
    NAMED = auto()


@dataclass(frozen=True)
class Montage:
    signals: Sequence[Signal]  # all that were recorded
    channels: Sequence[Channel]
    ecg: Channel | None = None
    choice: Choice = Choice.NAMED

    @property
    def labels(self) -> list[str]:
        return [channel.label for channel in self.channels]

    @property
    def sides(self) -> list[str]:
        """For each channel, as its label or else its source says, or ""."""
        if has_bank_names(self.signals):
            return [""] * len(self.channels)
        stated = [self.signals[each.indices[0]].side if len(each.weights) == 1 else "" for each in self.channels]
        return [side_of(label) or side for label, side in zip(self.labels, stated, strict=True)]

    @property
    def compared_sides(self) -> list[str]:
        """For the measures that set one side against the other. To those it is all the same which is which."""
        are_any_two = has_bank_names(self.signals) and self.choice == Choice.USUAL
        return ["left", "right"] if self.sides == ["", ""] and not are_any_two else self.sides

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

    def _resampled(self, stream: Stream, index: int) -> Stream:
        """From the rate of that signal."""
        _, *between_hz = rates_on_the_way(self.signals[index].rate_hz, self.rate_hz)
        for rate_hz in [*between_hz, Fraction(self.rate_hz)]:
            stream = stages.resample(stream, rate_hz)
        return stream

    def _stream(self, channel: Channel, inputs: Mapping[int, Stream]) -> Stream:
        signals = [inputs[index] for index in channel.indices]
        electrodes = [self._electrode(channel, term) for term in channel.weights]
        if len({signal.period_s for signal in signals}) > 1:  # they can be summed only at one rate
            return stages.montage([self._resampled(inputs[index], index) for index in channel.indices], electrodes)
        return self._resampled(stages.montage(signals, electrodes), channel.indices[0])

    def program(self) -> Program:
        """From the signals to the channels, then the ECG, all at one whole rate."""
        rates_hz = {index: rates_on_the_way(self.signals[index].rate_hz, self.rate_hz)[0] for index in self.indices}
        inputs = {index: source(index, rate_hz) for index, rate_hz in rates_hz.items()}
        streams = [self._stream(channel, inputs) for channel in self._channels_and_ecg]
        outputs = {str(position): stream for position, stream in enumerate(streams)}
        return compile_program(list(inputs.values()), outputs)


def _indices_of(channels: Sequence[Channel]) -> list[int]:
    """Of the signals that these channels are made from, with repeats."""
    return list(chain.from_iterable(channel.indices for channel in channels))


def _listed(signals: Sequence[Signal]) -> str:
    labels = [signal.label for signal in signals[:MAX_LISTED_SIGNALS]]
    if len(signals) > MAX_LISTED_SIGNALS:
        labels.append("…")
    return ", ".join(labels)


def _wanted_channels(name: str, signals: Sequence[Signal], labels: Sequence[str], choice: Choice) -> list[Channel]:
    if choice != Choice.NAMED:
        channels = full_montage(signals) if labels else best_pair(signals)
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
        if signal.is_ecg and not signal.objection:
            return as_recorded("ECG", index)
    return None


def choose_montage(
    name: str, signals: Sequence[Signal], wanted: str | Sequence[str] | None, with_ecg: bool = False
) -> Montage:
    """`wanted` is labels, "all" for the full bipolar montage, or None for the best pair. `name` is for messages."""
    labels = [label.strip() for label in (wanted.split(",") if isinstance(wanted, str) else wanted or ())]
    choice = Choice.ALL if [label.lower() for label in labels] == ["all"] else Choice.NAMED if labels else Choice.USUAL
    channels = _wanted_channels(name, signals, labels, choice)
    if len(channels) > MAX_CHANNELS:
        raise InputError(f"{name}: that is {len(channels)} channels. Give --channels up to {MAX_CHANNELS}, or none.")
    if len({channel.weights for channel in channels}) < len(channels):
        raise InputError(f"{name}: give --channels different channels, each once.")
    for index in _indices_of(channels):
        if problem := signals[index].objection:
            raise InputError(f"{name}: {signals[index].label}: {problem}")
    return Montage(signals, channels, _first_ecg(signals) if with_ecg else None, choice)

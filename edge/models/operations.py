"""The table of operations: how each step becomes streams, once the rate and the channels are known.

A step's result is a list of streams: one for each channel, one for all channels, or none where something is
absent, such as an ECG. Stored models name these operations and their settings, so neither ever changes.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from ..kernels import design, stages
from ..kernels.graph import STAGES, Stream
from .step import Step, in_order

Streams = list[Stream]

MAINS_HZ = (50, 60)
NOTCH_WIDTH_HZ = 4.0


@dataclass(frozen=True)
class Arguments:
    inputs: Sequence[Streams]
    settings: Mapping[str, Any]
    sides: Sequence[str]  # of each channel: "left", "right", or anything else for neither

    @property
    def lacks_an_input(self) -> bool:
        return not all(self.inputs)


Operation = Callable[[Arguments], Streams]


def on_each_channel(function: Callable[..., Stream]) -> Operation:
    """The function gets one stream of each input. An input that stands for all channels goes to each."""

    def operation(arguments: Arguments) -> Streams:
        if arguments.lacks_an_input:
            return []
        channels = max(len(streams) for streams in arguments.inputs)
        return [
            function(*(streams[channel % len(streams)] for streams in arguments.inputs), **arguments.settings)
            for channel in range(channels)
        ]

    return operation


def over_all_channels(function: Callable[..., Stream]) -> Operation:
    """The function gets all streams of each input, and gives one."""

    def operation(arguments: Arguments) -> Streams:
        return [] if arguments.lacks_an_input else [function(*arguments.inputs, **arguments.settings)]

    return operation


def notched(x: Stream) -> Stream:
    """Without the electrode's offset and without mains of either frequency."""
    notches = [design.notch(hz, NOTCH_WIDTH_HZ, x.rate_hz) for hz in MAINS_HZ if hz < 0.49 * x.rate_hz]
    return stages.biquads(x, design.butterworth(1, 0.1, x.rate_hz, high_pass=True) + notches)


def band(x: Stream, rate_hz: int, low_hz: float = 0, high_hz: float | None = None, order: int = 2) -> Stream:
    """Band-passed, at this rate. `order` is that of the high-pass."""
    high_pass = design.butterworth(order, low_hz, rate_hz, high_pass=True) if low_hz else []
    if x.rate_hz == rate_hz and high_pass and high_hz:
        return stages.biquads(x, high_pass + design.butterworth(4, high_hz, rate_hz, high_pass=False))
    low_passed = stages.resample(x, rate_hz, high_hz)  # its anti-alias filter is the upper edge
    return stages.biquads(low_passed, high_pass) if high_pass else low_passed


def nleo_band(x: Stream) -> Stream:
    """Palmu's 0.5 to 10 Hz."""
    sections = design.butterworth(1, 0.5, x.rate_hz, high_pass=True) + design.elliptic_low_pass(10, x.rate_hz)
    return stages.biquads(x, sections, delay_s=0.07)


def aeeg_band(x: Stream) -> Stream:
    return stages.biquads(x, design.aeeg_band(x.rate_hz), delay_s=0.06)


def smooth(
    x: Stream, how: str, window: int = 1, hop: int = 1, least: int = 1, triangular: bool = False, trailing: bool = False
) -> Stream:
    """Pooled over a window of frames, which is centred unless `trailing`. It needs `least` known frames."""
    return stages.pool([x], how, window, hop, least, triangular, trailing)


def _join(*streams: Stream, indices: Sequence[int] | None = None) -> Stream:
    return stages.columns(streams, indices)


def _pooled(how: str) -> Operation:
    return on_each_channel(lambda *streams: stages.pool(streams, how))


def _same(x: Stream) -> Stream:
    return x


def _cancel(arguments: Arguments) -> Streams:
    signal, ecg = arguments.inputs
    return on_each_channel(stages.cancel)(arguments) if ecg else signal


def _either(arguments: Arguments) -> Streams:
    present = [streams[0] for streams in arguments.inputs if streams]
    return [stages.pool(present, arguments.settings.get("how", "first"))] if present else []


def _several(arguments: Arguments) -> Streams:
    (streams,) = arguments.inputs
    return streams if len(streams) >= arguments.settings.get("least", 2) else []


def _sides(arguments: Arguments) -> Streams:
    if arguments.lacks_an_input:
        return []
    channels = list(zip(arguments.inputs[0], arguments.sides, strict=True))
    left = [stream for stream, side in channels if side == "left"]
    right = [stream for stream, side in channels if side == "right"]
    return [stages.pool(left, "mean"), stages.pool(right, "mean")] if left and right else []


OPERATIONS: Mapping[str, Operation] = {
    # Every stage is an operation that runs on each channel, unless a later line says otherwise.
    **{name: on_each_channel(declaration) for name, declaration in STAGES.items()},
    "notched": on_each_channel(notched),
    "band": on_each_channel(band),
    "nleo_band": on_each_channel(nleo_band),
    "aeeg_band": on_each_channel(aeeg_band),
    "smooth": on_each_channel(smooth),
    "join": on_each_channel(_join),
    "mean": _pooled("mean"),
    "greatest": _pooled("greatest"),
    "first": _pooled("first"),
    "same": on_each_channel(_same),
    "across": over_all_channels(stages.pool),
    "cleaner": over_all_channels(stages.cleaner),
    "symmetry": over_all_channels(stages.symmetry),
    "synchrony": over_all_channels(stages.synchrony),
    "cancel": _cancel,
    "either": _either,
    "several": _several,
    "sides": _sides,
}


def build(results: Iterable[Step], known: Mapping[Step, Streams], sides: Sequence[str] = ()) -> dict[Step, Streams]:
    """The streams of the known steps, of these results, and of every step between them."""
    streams = dict(known)
    for step in in_order(results, known):
        if step not in streams:
            inputs = [streams[source] for source in step.inputs]
            streams[step] = OPERATIONS[step.operation](Arguments(inputs, step.settings, sides))
    return streams

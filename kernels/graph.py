"""A pipeline as data: streams that name the stage and the inputs they come from.

A frame is the values of one instant, and a stream is frames at a fixed period. A stage takes a window of
frames at a time from each of its inputs, and each window starts a hop after the one before.
"""

from __future__ import annotations

import hashlib
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[Any]
Declaration = TypeVar("Declaration", bound=Callable[..., "Stream"])

RETIRED = {"iir": 2}  # stages that only stored images have, so that they have a kernel and no declaration
NUMBERS: dict[str, int] = {"input": 0, **RETIRED}  # what an image stores for each stage
STAGES: dict[str, Callable[..., Stream]] = {}  # each stage's declaration
MOST_PORTS = 32  # of a stage
SMALLEST_TABLE_VALUE = 1e-20  # tinier ones only make slow denormals


def stage(number: int) -> Callable[[Declaration], Declaration]:
    """Make a function the declaration of the stage that has this number in core/table.pxd."""

    def register(declaration: Declaration) -> Declaration:
        NUMBERS[declaration.__name__] = number
        STAGES[declaration.__name__] = declaration
        return declaration

    return register


@dataclass(frozen=True, eq=False)
class Port:
    """How a stage reads one input: window k is `window` frames from frame k·hop − lead on.

    With a window of 4, a hop of 2 and a lead of 1, the windows are frames −1 to 2, 1 to 4, 3 to 6 and so on.
    Frames before the first are NaN."""

    source: Stream
    window: int = 1
    hop: int = 1
    lead: int = 0

    @property
    def ready_s(self) -> Fraction:
        """The latest time at which the first window has its frames."""
        return self.source.delay_s + (self.window - self.lead) * self.source.period_s


def centred(source: Stream, window: int, hop: int = 1) -> Port:
    """Windows centred on their hop, so that frame k describes the k-th hop."""
    return Port(source, window, hop, lead=(window - hop) // 2)


def centred_s(source: Stream, window_s: float, hop_s: float) -> Port:
    """`centred`, with the window and the hop in seconds."""
    return centred(source, source.frames(window_s), source.frames(hop_s))


@dataclass(frozen=True, eq=False)
class Stream:
    """Frames of `width` values. Frame k describes the time from k to k + 1 periods."""

    kind: str  # the stage's name, or "input"
    ports: Sequence[Port]
    width: int = 1
    options: Sequence[int] = ()  # up to three whole numbers for the kernel
    table: ArrayLike = ()  # floats for the kernel
    settings: Mapping[str, Any] = field(default_factory=dict)  # what the reference is given in place of those two
    gives: int = 1  # frames for each window
    every: int = 1  # windows for each frame
    waits: int = 0  # further windows before the first frame
    input_period_s: Fraction = Fraction(0)  # only for an input

    def __post_init__(self) -> None:
        if len({port.hop * port.source.period_s for port in self.ports}) > 1:
            raise ValueError(f"the inputs of {self.kind} do not advance together")

    @cached_property
    def values(self) -> Array:
        """The table as an image stores it."""
        table = np.asarray(self.table, float).ravel()
        values = table.astype("<f4")
        if table.size:
            values[np.abs(table) < SMALLEST_TABLE_VALUE] = 0
        return values

    @cached_property
    def hop_s(self) -> Fraction:
        """The time from one window to the next, which is the same for all ports."""
        if not self.ports:
            return self.input_period_s
        return self.ports[0].hop * self.ports[0].source.period_s

    @cached_property
    def period_s(self) -> Fraction:
        return self.hop_s * self.every / self.gives

    @property
    def rate_hz(self) -> float:
        return float(1 / self.period_s)

    @cached_property
    def delay_s(self) -> Fraction:
        """The longest that a frame comes after the end of the time it describes."""
        if not self.ports:
            return Fraction(0)
        first_window_s = max(port.ready_s for port in self.ports)
        first_frame_s = first_window_s + (self.every - 1 + self.waits) * self.hop_s
        return first_frame_s - self.period_s

    @cached_property
    def jitter_s(self) -> Fraction:
        """How much sooner than that it may come."""
        inherited_s = max((port.source.jitter_s for port in self.ports), default=Fraction(0))
        return inherited_s + (self.gives - 1) * self.period_s

    @cached_property
    def key(self) -> bytes:
        """Equal for streams that are computed alike, which are then computed once."""
        ports = [(port.source.key, port.window, port.hop, port.lead) for port in self.ports]
        shape = (self.kind, ports, self.width, self.gives, [int(option) for option in self.options])
        identity = () if self.ports else (self.settings, self.input_period_s)
        return hashlib.blake2b(repr((shape, identity)).encode() + self.values.tobytes(), digest_size=16).digest()

    def frames(self, seconds: float | Fraction) -> int:
        """How many frames last so long, to the nearest."""
        return round(seconds / self.period_s)


def source(index: int, rate_hz: float | Fraction, width: int = 1) -> Stream:
    """The input with this index."""
    period_s = 1 / (rate_hz if isinstance(rate_hz, Fraction) else Fraction(rate_hz).limit_denominator(1_000_000))
    return Stream("input", (), width, settings={"index": index}, input_period_s=period_s)


def in_order(inputs: Sequence[Stream], outputs: Iterable[Stream]) -> list[Stream]:
    """The inputs, then each stream that the outputs need, once and after all that it reads."""
    ordered = {stream.key: stream for stream in inputs}

    def visit(stream: Stream) -> None:
        if stream.key not in ordered:
            for port in stream.ports:
                visit(port.source)
            ordered[stream.key] = stream

    for output in outputs:
        visit(output)
    return list(ordered.values())

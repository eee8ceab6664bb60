"""A pipeline as data: streams that name the stage and the inputs they come from."""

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
Row = TypeVar("Row", bound=Callable[..., "Stream"])

NUMBERS: dict[str, int] = {"input": 0}
STAGES: dict[str, Callable[..., Stream]] = {}


def stage(number: int) -> Callable[[Row], Row]:
    """Make a function the row of the stage that has this number in core/table.pxd."""

    def register(row: Row) -> Row:
        NUMBERS[row.__name__], STAGES[row.__name__] = number, row
        return row

    return register


@dataclass(frozen=True, eq=False)
class Port:
    """Step k reads `window` frames from frame k·hop − lead on."""

    source: Stream
    window: int = 1
    hop: int = 1
    lead: int = 0

    @property
    def ready_s(self) -> Fraction:
        """The latest time at which the first step has its frames."""
        return self.source.delay_s + (self.window - self.lead) * self.source.period_s


def centred(source: Stream, window: int, hop: int = 1) -> Port:
    """Windows centred on their hop, so that frame k describes the k-th hop."""
    return Port(source, window, hop, (window - hop) // 2)


@dataclass(frozen=True, eq=False)
class Stream:
    """Frames of `width` values. Frame k describes the time from k to k + 1 periods."""

    kind: str
    ports: Sequence[Port]
    width: int = 1
    options: Sequence[int] = ()
    table: ArrayLike = ()
    settings: Mapping[str, Any] = field(default_factory=dict)  # what the reference is given
    gives: int = 1  # frames for each step
    every: int = 1  # steps for each frame
    waits: int = 0  # further steps before the first frame
    input_period_s: Fraction = Fraction(0)

    def __post_init__(self) -> None:
        if len({port.hop * port.source.period_s for port in self.ports}) > 1:
            raise ValueError(f"the inputs of {self.kind} do not advance together")

    @cached_property
    def values(self) -> Array:
        table = np.asarray(self.table, float).ravel()
        return np.where(np.abs(table) < 1e-20, 0, table).astype("<f4")  # tinier ones only make slow denormals

    @cached_property
    def hop_s(self) -> Fraction:
        return self.ports[0].hop * self.ports[0].source.period_s if self.ports else self.input_period_s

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
        return max(port.ready_s for port in self.ports) + (self.every - 1 + self.waits) * self.hop_s - self.period_s

    @cached_property
    def jitter_s(self) -> Fraction:
        """How much sooner than that it may come."""
        return max((port.source.jitter_s for port in self.ports), default=Fraction(0)) + (
            (self.gives - 1) * self.period_s
        )

    @cached_property
    def key(self) -> bytes:
        """Equal for streams that are computed alike, which are then computed once."""
        ports = [(port.source.key, port.window, port.hop, port.lead) for port in self.ports]
        shape = (self.kind, ports, self.width, self.gives, [int(option) for option in self.options])
        identity = () if self.ports else (self.settings, self.input_period_s)
        return hashlib.blake2b(repr((shape, identity)).encode() + self.values.tobytes(), digest_size=16).digest()

    def frames(self, seconds: float | Fraction) -> int:
        return round(seconds / self.period_s)


def source(index: int, rate_hz: float | Fraction, width: int = 1) -> Stream:
    """The input with this index."""
    period_s = 1 / Fraction(rate_hz).limit_denominator(1_000_000)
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

"""What every live source gives."""

import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from datetime import datetime
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ...kernels.graph import Array
from ...pipeline.trace import Trace
from ...recordings.recording import Signal

if TYPE_CHECKING:
    from ..device.headset import Headset

WAIT_S = 0.05  # how long `read` waits for samples
SILENCE_S = 3.0
LONGEST_HOLE_S = 60  # no source that is still connected loses more


@dataclass(frozen=True, kw_only=True)
class SourceOptions:
    channels: str | None = None  # this and the next two are as in `analyze`
    rate_hz: float | None = None
    units: str | None = None
    labels: str | Sequence[str] | None = None  # of a BrainFlow board's inputs, in order
    speed: float = 1.0  # of a replay, in times real time. 0 is at once


class Received(NamedTuple):
    samples: Array  # a row of µV for each signal, with NaN for those that are known to be lost
    stamps_s: Array | None = None  # one for each sample, by any clock, or NaN. None from a source that keeps no time


def gaps_in(block: Array) -> Array:
    """A row for each stretch in which all signals are missing: its first sample, and the one after its last."""
    return Trace(np.asarray(np.isnan(block).all(axis=0)), period_s=1).runs()


def arrived_now(samples: Array) -> Received:
    return Received(samples, np.full(samples.shape[1], time.monotonic()))


class Source:
    """`connect` and `read` raise InputError or OSError when the other end is not there."""

    signals: Sequence[Signal] = ()
    notes: Sequence[str] = ()
    reconnects = True  # whether it is worth connecting again after such an error
    patience_s = SILENCE_S  # and after how long a silence
    identity = ""  # where it has one. `connect` sets it, and once it is set, takes no other source
    headset: "Headset | None" = None  # where it is one of our devices
    is_replay = False
    simulated = False
    start: datetime | None = None  # where the time of its first sample is not now
    least_hole_s = 0.0  # that its stamps can show
    longest_hole_s: float = LONGEST_HOLE_S  # more than that, and its clock has been set

    def __init__(self) -> None:
        self.held = ExitStack()  # what `connect` opened, and `close` releases
        self.while_waiting: Callable[[], None] = lambda: None  # a `connect` that has to wait for samples calls it

    def connect(self) -> None:
        """Sets `signals`, all of one rate."""

    def read(self) -> Received | None:
        """What has come, if anything. None at the end."""
        raise NotImplementedError

    def begin_infant(self) -> None:
        """What comes from now on is another infant's."""

    def close(self) -> None:
        self.held.close()

    def nothing(self, samples: int = 0) -> Array:
        """A block of so many lost samples."""
        return np.full((len(self.signals), samples), np.nan)

    def with_lost(self, samples: Array, stamps_s: Array, lost_before: Array) -> Received:
        """With as many missing samples before each as a counter shows. A huge loss is taken for a damaged count."""
        lost_before = np.where(lost_before > LONGEST_HOLE_S * float(self.signals[0].rate_hz), 0, lost_before)
        if not lost_before.any():
            return Received(samples, stamps_s)
        places = np.cumsum(lost_before + 1).astype(int) - 1
        spread = np.full((len(samples) + 1, places[-1] + 1), np.nan)
        spread[:, places] = np.vstack([samples, stamps_s])
        return Received(spread[:-1], spread[-1])

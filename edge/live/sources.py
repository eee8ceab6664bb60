"""Where live samples come from."""

import math
import select
import sys
import time
from collections.abc import Sequence
from contextlib import ExitStack
from fractions import Fraction
from pathlib import Path

import numpy as np

from ..errors import InputError
from ..kernels.graph import Array
from ..recordings.layout import COUNTER, TIME
from ..recordings.montage import choose_montage
from ..recordings.opening import open_recording
from ..recordings.recording import MAX_SIGNALS, Signal, given_rate, given_scale
from ..recordings.tables import MAX_LINE_CHARACTERS, number, split

WAIT_S = 0.05


class Source:
    """`connect` and `read` raise InputError or OSError when the other end is not there."""

    signals: Sequence[Signal] = ()
    reconnects = True
    simulated = False

    def __init__(self) -> None:
        self.held = ExitStack()

    def connect(self) -> None:
        """Sets `signals`, all of one rate."""

    def read(self) -> Array | None:
        """What has come, a row of µV for each signal, with NaN for lost samples. None at the end."""
        raise NotImplementedError

    def close(self) -> None:
        self.held.close()

    def nothing(self, samples: int = 0) -> Array:
        return np.full((len(self.signals), samples), np.nan)

    def placed(self, samples: Array, places: Array) -> Array:
        """Samples at these places from the next one on, with NaN between them."""
        block = self.nothing(int(places[-1]) + 1)
        block[:, places] = samples
        return block


class Replay(Source):
    """A file, at `speed` times real time; 0 is as fast as possible."""

    reconnects = False

    def __init__(
        self, path: Path, speed: float, channels: str | None, rate_hz: float | None, units: str | None
    ) -> None:
        super().__init__()
        self._recording, self._speed, self._done_s = open_recording(path, rate_hz, units), speed, Fraction(0)
        signals = self._recording.signals
        rates = {signals[k].rate_hz for k in choose_montage(str(path), signals, channels).indices}
        if len(rates) > 1:
            raise InputError(f"{path}: its channels differ in rate, which no live source does. Use `neoedge analyze`.")
        self._indices = [k for k, signal in enumerate(signals) if signal.rate_hz in rates and not signal.problem]
        self.signals, self.simulated = [signals[k] for k in self._indices], self._recording.simulated
        self._step_s, self._started_s = Fraction(max(1, math.ceil(min(speed or 256, 256))), 4), 0.0

    def read(self) -> Array | None:
        if self._done_s >= self._recording.duration_s:
            return None
        self._started_s = self._started_s or time.monotonic()
        start_s, self._done_s = self._done_s, self._done_s + self._step_s
        if self._speed:
            time.sleep(max(0, self._started_s + self._done_s / self._speed - time.monotonic()))
        return np.array(self._recording.read(self._indices, start_s, self._done_s))


class StandardInput(Source):
    """A line of numbers for each sample, with or without a first line of labels."""

    reconnects = False

    def __init__(self, rate_hz: float | None, units: str | None) -> None:
        super().__init__()
        if not rate_hz:
            raise InputError("standard input: no sampling rate. Give --rate.")
        self._rate_hz, self._scale = given_rate(rate_hz), given_scale(units or "uV")
        self._unfinished, self._lines, self._ended = b"", list[str](), False

    def _take_lines(self) -> None:
        if select.select([sys.stdin], [], [], WAIT_S)[0]:
            data = sys.stdin.buffer.read1(1 << 16)  # type: ignore[union-attr]
            *lines, self._unfinished = (self._unfinished + (data or b"\n")).split(b"\n")
            self._lines += [text for line in lines if (text := line.decode("utf-8-sig", "replace").strip())]
            self._ended = not data
            if len(self._unfinished) > MAX_LINE_CHARACTERS:
                raise InputError("standard input: it is not lines of text. Send a line of numbers for each sample.")

    def connect(self) -> None:
        while not self._lines and not self._ended:
            self._take_lines()
        if not self._lines:
            raise InputError("standard input: it is empty. Send a line of numbers for each sample.")
        self._separator = next((mark for mark in "\t;," if mark in self._lines[0]), " ")
        cells = split(self._lines[0], self._separator)[:MAX_SIGNALS]
        try:
            labels = [f"ch{k}" for k, _ in enumerate(map(number, cells), 1)]
        except ValueError:
            labels, self._lines = cells, self._lines[1:]
        self._width = len(cells)
        self._columns = [
            k for k, x in enumerate(labels) if not (TIME.fullmatch(x.lower()) or COUNTER.fullmatch(x.lower()))
        ]
        self.signals = [Signal(labels[k], self._rate_hz) for k in self._columns]

    def _row(self, line: str) -> list[float]:
        """A damaged line is a missing sample, since a monitor must not stop for one."""
        cells = split(line, self._separator)
        try:
            return [number(cells[k]) if len(cells) == self._width else math.nan for k in self._columns]
        except ValueError:
            return [math.nan] * len(self._columns)

    def read(self) -> Array | None:
        if not self._lines and not self._ended:
            self._take_lines()
        lines, self._lines = self._lines, []
        if not lines:
            return None if self._ended else self.nothing()
        return np.array([self._row(line) for line in lines]).T * self._scale


def open_source(name: str, speed: float, channels: str | None, rate_hz: float | None, units: str | None) -> Source:
    kind, _, address = name.partition(":")
    if name in ("-", "stdin"):
        return StandardInput(rate_hz, units)
    if kind not in ("serial", "brainflow", "lsl") and not Path(name).is_char_device():
        return Replay(Path(name), speed, channels, rate_hz, units)
    from . import devices

    if kind == "brainflow":
        return devices.BrainFlow(address)
    return (
        devices.LabStream(address, units) if kind == "lsl" else devices.Firmware(address if kind == "serial" else name)
    )

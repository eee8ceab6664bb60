"""A source as an unbroken feed of whole seconds, however it comes and goes."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import suppress

import numpy as np

from ..errors import InputError
from ..kernels.graph import Array
from .sources import Source

SILENCE_S = 3.0
RETRY_S = 0.5


class Feed:
    """Everything that a connected source gives, with NaN for the time that it was away, by this machine's clock."""

    def __init__(self, source: Source, stop: threading.Event, say: Callable[[str], None]) -> None:
        self._source = source
        self._stop = stop
        self._say = say
        self._rate_hz = int(source.signals[0].rate_hz)
        self._heard_s = time.monotonic()

    def _read(self) -> Array | None:
        block = self._source.read()
        if block is None:
            return None
        if block.size:
            self._heard_s = time.monotonic()
        elif self._source.reconnects and time.monotonic() > self._heard_s + SILENCE_S:
            raise InputError("it has gone silent.")
        return block

    def _reconnect(self) -> bool:
        signals = self._source.signals
        with suppress(Exception):  # what was held may be gone already
            self._source.close()
        try:
            self._source.connect()
        except (InputError, OSError):
            self._source.signals = signals
            return False
        if self._source.signals != signals:
            raise InputError("the source came back with other channels or another rate. Start the monitor again.")
        return True

    def _while_away(self) -> Iterator[Array]:
        is_back = False
        while not is_back and not self._stop.is_set():
            is_back = self._reconnect()
            if not is_back:
                self._stop.wait(RETRY_S)
            missed = int((time.monotonic() - self._heard_s) * self._rate_hz)
            self._heard_s += missed / self._rate_hz
            yield self._source.nothing(missed)
        self._say("source is back" if is_back else "stopped while the source was away")

    def _blocks(self) -> Iterator[Array]:
        while not self._stop.is_set():
            try:
                block = self._read()
            except (InputError, OSError) as error:
                if not self._source.reconnects:
                    raise
                self._say(f"source lost: {error} Reconnecting.")
                yield from self._while_away()
                continue
            if block is None:
                return
            yield block

    def seconds(self, most_s: float) -> Iterator[Array]:
        """Blocks of whole seconds, which is what the recording holds. The last is filled up with NaN."""
        rate_hz = self._rate_hz
        waiting = np.empty((0, 0))
        samples_left = most_s * rate_hz
        for block in self._blocks():
            waiting = np.hstack([waiting, block]) if waiting.size else block
            whole = int(min(samples_left, waiting.shape[1] // rate_hz * rate_hz))
            if whole:
                yield waiting[:, :whole]
                waiting = waiting[:, whole:]
                samples_left -= whole
            if samples_left <= 0:
                return
        if waiting.size:
            yield np.pad(waiting, ((0, 0), (0, rate_hz - waiting.shape[1])), constant_values=np.nan)

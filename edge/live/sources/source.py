"""What every live source gives."""

from collections.abc import Sequence
from contextlib import ExitStack

import numpy as np

from ...kernels.graph import Array
from ...recordings.recording import Signal

WAIT_S = 0.05  # how long `read` waits for samples
LONGEST_HOLE_S = 60  # a longer one is a new connection, whose gap the clock measures


class Source:
    """`connect` and `read` raise InputError or OSError when the other end is not there."""

    signals: Sequence[Signal] = ()
    reconnects = True  # whether it is worth connecting again after such an error
    simulated = False

    def __init__(self) -> None:
        self.held = ExitStack()  # what `connect` opened, and `close` releases

    def connect(self) -> None:
        """Sets `signals`, all of one rate."""

    def read(self) -> Array | None:
        """What has come, a row of µV for each signal, with NaN for lost samples. None at the end."""
        raise NotImplementedError

    def close(self) -> None:
        self.held.close()

    def nothing(self, samples: int = 0) -> Array:
        """A block of so many lost samples."""
        return np.full((len(self.signals), samples), np.nan)

    def with_holes(self, samples: Array, advances: Array) -> Array:
        """Each sample lies so many places after the one before it. The places that are skipped become NaN."""
        places = np.cumsum(advances).astype(int) - 1
        block = self.nothing(int(places[-1]) + 1)
        block[:, places] = samples
        return block

"""Samples that another program writes to our standard input."""

import math
import select
import sys
from collections.abc import Sequence

import numpy as np

from ...errors import InputError
from ...kernels.graph import Array
from ...recordings.cells import number, split
from ...recordings.layout import names_signal
from ...recordings.lines import MAX_LINE_CHARACTERS
from ...recordings.recording import MAX_SIGNALS, Signal, given_rate
from ...recordings.units import given_scale
from .source import WAIT_S, Source

READ_BYTES = 1 << 16


def _are_numbers(cells: Sequence[str]) -> bool:
    try:
        for cell in cells:
            number(cell)
    except ValueError:
        return False
    return True


class StandardInput(Source):
    """A line of numbers for each sample, with or without a first line of labels."""

    reconnects = False

    def __init__(self, rate_hz: float | None, units: str | None) -> None:
        super().__init__()
        if not rate_hz:
            raise InputError("standard input: no sampling rate. Give --rate.")
        self._rate_hz = given_rate(rate_hz)
        self._scale = given_scale(units or "uV")
        self._lines: list[str] = []  # whole, and not yet handed on
        self._unfinished = b""  # the start of the next line
        self._ended = False

    def _take_lines(self) -> None:
        """Add what has come to `_lines`, waiting briefly if nothing has."""
        readable, _, _ = select.select([sys.stdin], [], [], WAIT_S)
        if not readable:
            return
        data = sys.stdin.buffer.read1(READ_BYTES)  # type: ignore[union-attr]
        self._ended = not data
        if self._ended:
            data = b"\n"  # the last line may lack its end
        *lines, self._unfinished = (self._unfinished + data).split(b"\n")
        texts = [line.decode("utf-8-sig", "replace").strip() for line in lines]
        self._lines += [text for text in texts if text]
        if len(self._unfinished) > MAX_LINE_CHARACTERS:
            raise InputError("standard input: it is not lines of text. Send a line of numbers for each sample.")

    def connect(self) -> None:
        while not self._lines and not self._ended:
            self._take_lines()
        if not self._lines:
            raise InputError("standard input: it is empty. Send a line of numbers for each sample.")
        first_line = self._lines[0]
        self._separator = next((mark for mark in "\t;," if mark in first_line), " ")
        cells = split(first_line, self._separator)[:MAX_SIGNALS]
        if _are_numbers(cells):
            labels = [f"ch{column + 1}" for column in range(len(cells))]
        else:
            labels = cells
            del self._lines[0]
        self._width = len(cells)
        self._columns = [column for column, label in enumerate(labels) if names_signal(label)]
        self.signals = [Signal(labels[column], self._rate_hz) for column in self._columns]

    def _sample(self, line: str) -> list[float]:
        """A damaged line is a missing sample, since a monitor must not stop for one."""
        missing = [math.nan] * len(self._columns)
        cells = split(line, self._separator)
        if len(cells) != self._width:
            return missing
        try:
            return [number(cells[column]) for column in self._columns]
        except ValueError:
            return missing

    def read(self) -> Array | None:
        if not self._lines and not self._ended:
            self._take_lines()
        if not self._lines:
            return None if self._ended else self.nothing()
        samples = [self._sample(line) for line in self._lines]
        self._lines = []
        return np.array(samples).T * self._scale

"""A device that runs our firmware, on a serial port or by radio."""

import math
import time
from contextlib import suppress

import numpy as np

from ...errors import InputError
from ...kernels.graph import Array
from ...recordings.recording import device_signals
from ..device.headset import Headset
from ..device.protocol import WORD_BYTES, Condition, Response, Sending
from .source import LONGEST_HOLE_S, WAIT_S, Received, Source, arrived_now


def _as_int32(difference: int) -> int:
    """The device counts its samples in 32 bits, which wrap."""
    return (difference + 2**31) % 2**32 - 2**31


class SerialDevice(Source):
    """`PORT`, `PORT@BAUD` or `ble:NAME`. The device samples at its image's rate, with as many inputs as that has."""

    least_hole_s = math.inf  # its packets say exactly what is lost. When they arrive only shows its true rate

    headset: Headset

    def __init__(self, address: str) -> None:
        super().__init__()
        self._address, self.headset = address, Headset(address)
        self._next_sample = 0
        self._is_new_infant = False  # until the device has been told

    def connect(self) -> None:
        self.identity = self.headset.connect(self.held, self.identity)
        device = self.headset.link.hello()
        self.signals = device_signals(device.inputs, device.rate_hz)
        self._listen()
        if self.headset.health.condition & Condition.STARTS_BY_ITSELF:
            self.held.callback(self._back_to_findings)

    def _listen(self) -> None:
        """A headset goes on as it is, so that it keeps its own count of seizures and this hour's grade."""
        headset = self.headset
        if self._is_new_infant and headset.has_store:
            headset.forget_infant()
        self._is_new_infant = False
        has_findings = bool(headset.health.condition & Condition.HAS_FINDINGS)
        self._next_sample, _ = headset.link.listen(Sending.SAMPLES | Sending.FINDINGS * has_findings)
        headset.prepare()

    def begin_infant(self) -> None:
        self._is_new_infant = True

    def _back_to_findings(self) -> None:
        with suppress(InputError):  # it has gone
            self.headset.link.listen(Sending.FINDINGS, tries=1, patience=1)

    def read(self) -> Received:
        if self._is_new_infant and self.headset.has_store:
            began_s = time.monotonic()
            self._listen()
            return arrived_now(self.nothing(round((time.monotonic() - began_s) * self.signals[0].rate_hz)))
        return arrived_now(self._samples())

    def _samples(self) -> Array:
        packet = self.headset.receive(WAIT_S)
        if packet is None or packet.type != Response.SAMPLES:
            return self.nothing()
        if len(packet.payload) % (WORD_BYTES * len(self.signals)) != 0:
            return self.nothing()
        lost = _as_int32(packet.value - self._next_sample)  # its value is the index of its first sample
        if lost < 0:  # a doubled packet
            return self.nothing()
        if lost > LONGEST_HOLE_S * self.signals[0].rate_hz:
            raise InputError(f"{self._address}: its samples are out of order.")
        samples = packet.floats().reshape(-1, len(self.signals)).T
        self._next_sample += lost + samples.shape[1]
        return np.hstack([self.nothing(lost), samples])

"""A Lab Streaming Layer (LSL) stream. Connecting to one needs the `headsets` extra."""

from typing import TYPE_CHECKING

import numpy as np

from ...errors import InputError
from ...recordings.labels import kind_named
from ...recordings.recording import Signal, given_rate, told_apart
from ...recordings.units import given_scale, microvolts_per
from .source import LONGEST_HOLE_S, WAIT_S, Received, Source

if TYPE_CHECKING:
    import pylsl

RESOLVE_S = 3
OPEN_S = 5
MAX_READ_SAMPLES = 4096
POWERS_OF_TEN = {"0": "V", "-3": "mV", "-6": "uV", "-9": "nV"}  # of a volt, as MNE-LSL states units


class LabStream(Source):
    """The stream of that name, or with none the first of type EEG."""

    patience_s = 15.0  # a sender that stalls still has its samples, and one that ends closes the connection

    def __init__(self, name: str, units: str | None) -> None:
        super().__init__()
        self._name = name
        self._units = units

    def connect(self) -> None:
        import pylsl

        if self._name:
            found = pylsl.resolve_byprop("name", self._name, timeout=RESOLVE_S)
        else:
            found = pylsl.resolve_byprop("type", "EEG", timeout=RESOLVE_S)
        if not found:
            raise InputError(f"lsl:{self._name}: no such stream answers. Start it, and check its name.")
        try:
            self._inlet = pylsl.StreamInlet(found[0], max_buflen=LONGEST_HOLE_S, recover=False)
            self.held.callback(self._inlet.close_stream)
            about = self._inlet.info(timeout=OPEN_S)
            self._inlet.open_stream(timeout=OPEN_S)
        except RuntimeError as error:
            raise InputError(f"lsl:{self._name}: the stream does not open ({error}). Start it again.") from error
        self.signals = self._signals_of(about)
        self._scales = np.array([microvolts_per(signal.unit) or 1 for signal in self.signals])

    def _signals_of(self, about: "pylsl.StreamInfo") -> list[Signal]:
        if self._units:
            given_scale(self._units)  # refuses what is no unit
        signals = []
        channel = about.desc().child("channels").child("channel")
        for index in range(about.channel_count()):
            label = channel.child_value("label") or f"ch{index + 1}"
            unit = self._units or channel.child_value("unit") or "microvolts"  # LSL's convention for EEG
            unit = POWERS_OF_TEN.get(unit.strip().removesuffix(".0"), unit)
            kind = kind_named(channel.child_value("type"))
            problem = "" if microvolts_per(unit) else f"its unit is {unit!r}. Give --units V, mV or uV."
            signals.append(Signal(label, given_rate(about.nominal_srate()), unit, problem, kind=kind))
            channel = channel.next_sibling()
        return told_apart(signals)

    def read(self) -> Received:
        try:
            samples, times_s = self._inlet.pull_chunk(timeout=WAIT_S, max_samples=MAX_READ_SAMPLES)
        except RuntimeError as error:
            raise InputError(f"lsl:{self._name}: {error}") from error
        if not len(times_s):
            return Received(self.nothing())
        return Received(np.transpose(samples) * self._scales[:, None], np.array(times_s, float))

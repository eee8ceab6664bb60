"""A Lab Streaming Layer (LSL) stream. Connecting to one needs the `headsets` extra."""

from types import ModuleType
from typing import TYPE_CHECKING

import numpy as np

from ...errors import InputError
from ...recordings.labels import kind_named
from ...recordings.recording import Signal, given_rate, told_apart
from ...recordings.units import given_scale, microvolts_per
from ..device.ports import other_source
from .source import LONGEST_HOLE_S, WAIT_S, Received, Source

if TYPE_CHECKING:
    import pylsl

RESOLVE_S = 3
OTHERS_S = 1.5  # for further streams to answer, also from a busy machine
MOST_STREAMS = 1000
KIND = "lsl:"  # of its identities
OPEN_S = 5
MAX_READ_SAMPLES = 4096
POWERS_OF_TEN = {"0": "V", "-3": "mV", "-6": "uV", "-9": "nV"}  # of a volt, as MNE-LSL states units


def _library() -> ModuleType:
    try:
        import pylsl
    except RuntimeError as error:  # its wheels for ARM have none
        raise InputError("lsl: pylsl finds no liblsl. Install one, as docs/guides/monitor.md says.") from error
    return pylsl  # type: ignore[no-any-return,unused-ignore]


def _identity(stream: "pylsl.StreamInfo") -> str:
    """Without a `source_id` it is known only for as long as its sender runs."""
    return f"{KIND}{stream.source_id() or stream.uid()}"


class LabStream(Source):
    """`NAME[,source_id=ID]`: the stream of that name, or with none that of type EEG."""

    patience_s = 15.0  # a sender that stalls still has its samples, and one that ends closes the connection

    def __init__(self, name: str, units: str | None) -> None:
        super().__init__()
        self._name, _, self._source_id = name.partition(",source_id=")
        self._units = units

    def _stream(self) -> "pylsl.StreamInfo":
        name, resolve = f"lsl:{self._name}", _library().resolve_byprop
        asked = ("name", self._name) if self._name else ("type", "EEG")
        found = resolve(*asked, timeout=RESOLVE_S)
        found += resolve(*asked, minimum=MOST_STREAMS, timeout=OTHERS_S) if found else []
        streams = {each.uid(): each for each in found if self._source_id in ("", each.source_id())}
        if not streams:
            raise InputError(f"{name}: no such stream answers. Start it, and check its name.")
        named = ", ".join(sorted(map(_identity, streams.values())))
        ours = [x for x in streams.values() if not self.identity.startswith(KIND) or _identity(x) == self.identity]
        if not ours:
            raise other_source(name, self.identity, named)
        if len(ours) > 1:
            raise InputError(f"{name}: several streams answer ({named}). Give {name},source_id= and one's own ID.")
        return ours[0]

    def connect(self) -> None:
        stream = self._stream()
        try:
            self._inlet = _library().StreamInlet(stream, max_buflen=LONGEST_HOLE_S, recover=False)
            self.held.callback(self._inlet.close_stream)
            about = self._inlet.info(timeout=OPEN_S)
            self._inlet.open_stream(timeout=OPEN_S)
        except RuntimeError as error:
            raise InputError(f"lsl:{self._name}: the stream does not open ({error}). Start it again.") from error
        self.identity, self.signals = _identity(stream), self._signals_of(about)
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

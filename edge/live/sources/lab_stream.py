"""A Lab Streaming Layer (LSL) stream. Connecting to one needs the `headsets` extra."""

from typing import TYPE_CHECKING

import numpy as np

from ...errors import InputError
from ...kernels.graph import Array
from ...recordings.recording import Signal, given_rate
from ...recordings.units import given_scale, microvolts_per
from .source import LONGEST_HOLE_S, WAIT_S, Source

if TYPE_CHECKING:
    import pylsl

RESOLVE_S = 3
OPEN_S = 5
MAX_READ_SAMPLES = 4096
SHORTEST_HOLE_S = 0.5  # stamps jitter with the network, so only a clear hole counts as lost samples


class LabStream(Source):
    """The stream of that name, or with none the first of type EEG."""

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
        self._last_time_s: float | None = None

    def _signals_of(self, about: "pylsl.StreamInfo") -> list[Signal]:
        if self._units:
            given_scale(self._units)  # refuses what is no unit
        signals = []
        channel = about.desc().child("channels").child("channel")
        for index in range(about.channel_count()):
            label = channel.child_value("label") or f"ch{index + 1}"
            unit = self._units or channel.child_value("unit") or "microvolts"  # LSL's convention for EEG
            problem = "" if microvolts_per(unit) else f"its unit is {unit!r}. Give --units V, mV or uV."
            signals.append(Signal(label, given_rate(about.nominal_srate()), unit, problem))
            channel = channel.next_sibling()
        return signals

    def read(self) -> Array:
        try:
            samples, times_s = self._inlet.pull_chunk(timeout=WAIT_S, max_samples=MAX_READ_SAMPLES)
        except RuntimeError as error:
            raise InputError(f"lsl:{self._name}: {error}") from error
        if not len(times_s):
            return self.nothing()
        intervals_s = np.diff(times_s, prepend=times_s[0] if self._last_time_s is None else self._last_time_s)
        self._last_time_s = times_s[-1]
        if intervals_s.max() > LONGEST_HOLE_S:
            raise InputError(f"lsl:{self._name}: its clock jumped.")
        rate_hz = float(self.signals[0].rate_hz)
        advances = np.where(intervals_s > SHORTEST_HOLE_S, np.rint(intervals_s * rate_hz), 1)
        return self.with_holes(np.transpose(samples) * self._scales[:, None], advances)

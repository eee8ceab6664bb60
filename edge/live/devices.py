"""Live sources that are hardware: our firmware, a BrainFlow board, a Lab Streaming Layer stream."""

import time
import warnings
from fractions import Fraction

import numpy as np

from ..errors import InputError
from ..kernels.graph import Array
from ..recordings.recording import Signal, given_rate, given_scale, microvolts_per
from .link import BAUD, SAMPLES, Link, Request
from .sources import WAIT_S, Source

LONGEST_HOLE_S = 60  # a longer one is a new connection, whose gap the clock measures


class Firmware(Source):
    """`PORT` or `PORT@BAUD`. The device samples at its image's rate, with as many inputs as that has."""

    def __init__(self, address: str) -> None:
        super().__init__()
        self._port, _, baud = address.partition("@")
        if baud and not baud.isdigit():
            raise InputError(f"serial:{address}: the baud rate is no number. Give serial:PORT@115200.")
        self._baud, self._next = int(baud or BAUD), 0

    def connect(self) -> None:
        self._link = self.held.enter_context(Link.open(self._port, self._baud))
        device = self._link.hello()
        self._link.ask(Request.ACQUIRE, 1, patience=5)
        self.signals, self._next = [Signal(f"ch{k + 1}", Fraction(device.rate_hz)) for k in range(device.inputs)], 0

    def read(self) -> Array:
        frame = self._link.receive(WAIT_S)
        if frame is None or frame.type != SAMPLES or len(frame.payload) % (4 * len(self.signals)):
            return self.nothing()
        lost = (frame.value - self._next + 2**31) % 2**32 - 2**31
        if lost < 0:  # a doubled frame
            return self.nothing()
        if lost > LONGEST_HOLE_S * self.signals[0].rate_hz:
            raise InputError(f"{self._port}: its samples are out of order.")
        samples = np.frombuffer(frame.payload, "<f4").reshape(-1, len(self.signals)).T
        self._next += lost + samples.shape[1]
        return np.hstack([self.nothing(lost), samples])


class BrainFlow(Source):
    """`BOARD[,key=value…]`: BrainFlow's name or number of a board, and its input parameters."""

    def __init__(self, address: str) -> None:
        from brainflow import BoardIds, BoardShim, BrainFlowInputParams

        super().__init__()
        board, *settings = address.split(",")
        boards = {
            key: each for each in BoardIds for key in (str(each.value), each.name, each.name.removesuffix("_BOARD"))
        }
        if (key := board.upper().replace("-", "_")) not in boards:
            raise InputError(f"brainflow:{board}: no such board. Give one of BrainFlow's, such as cyton or synthetic.")
        self._id, self._parameters = boards[key].value, BrainFlowInputParams()
        for setting in settings:
            name, _, value = setting.partition("=")
            try:
                setattr(self._parameters, name, type(getattr(self._parameters, name))(value))
            except (AttributeError, ValueError):
                raise InputError(
                    f"brainflow: no parameter {setting!r}. Give one such as serial_port=/dev/ttyUSB0."
                ) from None
        self.simulated = self._id == BoardIds.SYNTHETIC_BOARD
        # These count their packets from 0 to 255, in this step.
        self._packet_step = {BoardIds.SYNTHETIC_BOARD: 1, BoardIds.CYTON_BOARD: 1, BoardIds.CYTON_DAISY_BOARD: 2}.get(
            self._id
        )
        with warnings.catch_warnings(action="ignore"):  # of how it loads its own library
            BoardShim.disable_board_logger()

    def connect(self) -> None:
        from brainflow import BoardShim, BrainFlowError

        self._errors, self._last_packet = BrainFlowError, np.empty(0)
        try:
            self._board = BoardShim(self._id, self._parameters)
            self._board.prepare_session()
            self.held.callback(self._board.release_session)
            self._board.start_stream()
            about = BoardShim.get_board_descr(self._board.get_board_id())
        except BrainFlowError as error:
            raise InputError(f"brainflow: the board does not start ({error}). Check it and its parameters.") from error
        self._rows, self._packet_row = about.get("eeg_channels", []), about["package_num_channel"]
        labels = about["eeg_names"].split(",") if "eeg_names" in about else [f"ch{k}" for k in self._rows]
        self.signals = [Signal(label, given_rate(about["sampling_rate"])) for label in labels]

    def read(self) -> Array:
        time.sleep(WAIT_S)
        try:
            data = self._board.get_board_data()
        except self._errors as error:
            raise InputError(f"brainflow: {error}") from error
        if not self._packet_step or not data.shape[1]:
            return data[self._rows]
        packets = data[self._packet_row]
        before = self._last_packet if self._last_packet.size else packets[:1] - self._packet_step
        steps, self._last_packet = np.diff(packets, prepend=before) % 256 // self._packet_step, packets[-1:]
        return self.placed(data[self._rows], np.cumsum(np.maximum(steps, 1)).astype(int) - 1)


class LabStream(Source):
    """The stream of that name, or with none the first of type EEG."""

    def __init__(self, name: str, units: str | None) -> None:
        super().__init__()
        self._name, self._units = name, units

    def connect(self) -> None:
        import pylsl

        found = pylsl.resolve_byprop(*(("name", self._name) if self._name else ("type", "EEG")), timeout=3)
        if not found:
            raise InputError(f"lsl:{self._name}: no such stream answers. Start it, and check its name.")
        try:
            self._inlet = pylsl.StreamInlet(found[0], max_buflen=LONGEST_HOLE_S, recover=False)
            self.held.callback(self._inlet.close_stream)
            about = self._inlet.info(timeout=5)
            self._inlet.open_stream(timeout=5)
        except RuntimeError as error:
            raise InputError(f"lsl:{self._name}: the stream does not open ({error}). Start it again.") from error
        channel, signals, scales = about.desc().child("channels").child("channel"), [], []
        for k in range(about.channel_count()):
            unit = self._units or channel.child_value("unit") or "microvolts"  # LSL's convention for EEG
            scales.append([given_scale(unit) if self._units else microvolts_per(unit) or 1])
            problem = "" if microvolts_per(unit) else f"its unit is {unit!r}. Give --units V, mV or uV."
            signals.append(
                Signal(channel.child_value("label") or f"ch{k + 1}", given_rate(about.nominal_srate()), unit, problem)
            )
            channel = channel.next_sibling()
        self.signals, self._scales, self._last_s = signals, np.array(scales), list[float]()

    def read(self) -> Array:
        try:
            samples, times_s = self._inlet.pull_chunk(timeout=WAIT_S, max_samples=4096)
        except RuntimeError as error:
            raise InputError(f"lsl:{self._name}: {error}") from error
        if not len(times_s):
            return self.nothing()
        steps_s, self._last_s = np.diff(times_s, prepend=self._last_s or times_s[:1]), list(times_s[-1:])
        if steps_s.max() > LONGEST_HOLE_S:
            raise InputError(f"lsl:{self._name}: its clock jumped.")
        # Stamps jitter with the network, so only a clear hole counts as lost samples.
        steps = np.where(steps_s > 0.5, np.rint(steps_s * float(self.signals[0].rate_hz)), 1)
        return self.placed(np.transpose(samples) * self._scales, np.cumsum(steps).astype(int) - 1)

"""Any board that BrainFlow drives. This module needs the `headsets` extra."""

import time
import warnings
from collections.abc import Sequence

from brainflow import BoardIds, BoardShim, BrainFlowError, BrainFlowInputParams

from ...errors import InputError
from ...recordings.counters import LEAST_HOLE_BESIDE_COUNTER_S, Counter
from ...recordings.recording import Signal, given_rate
from .source import LONGEST_HOLE_S, WAIT_S, Received, Source

LEAST_HOLE_S = 0.02  # without a counter. Most boards' samples are stamped as they arrive


def _board_id(name: str) -> int:
    """From BrainFlow's number or name for it, such as 0, CYTON_BOARD or cyton."""
    ids = {}
    for board in BoardIds:
        for spelling in (str(board.value), board.name, board.name.removesuffix("_BOARD")):
            ids[spelling] = board.value
    spelling = name.upper().replace("-", "_")
    if spelling not in ids:
        raise InputError(f"brainflow:{name}: no such board. Give one of BrainFlow's, such as cyton or synthetic.")
    return ids[spelling]


def _parameters(settings: Sequence[str]) -> BrainFlowInputParams:
    parameters = BrainFlowInputParams()
    for setting in settings:
        name, _, text = setting.partition("=")
        try:
            value_type = type(getattr(parameters, name))  # that of its default
            setattr(parameters, name, value_type(text))
        except (AttributeError, ValueError):
            raise InputError(
                f"brainflow: no parameter {setting!r}. Give one such as serial_port=/dev/ttyUSB0."
            ) from None
    return parameters


class BrainFlowBoard(Source):
    """`BOARD[,key=value…]`: BrainFlow's name or number of a board, and its input parameters."""

    def __init__(self, address: str) -> None:
        super().__init__()
        name, *settings = address.split(",")
        self._id = _board_id(name)
        self._parameters = _parameters(settings)
        self.simulated = self._id == BoardIds.SYNTHETIC_BOARD
        if self._id == BoardIds.PLAYBACK_FILE_BOARD:  # it waits out its file's gaps, and would start again
            self.patience_s = LONGEST_HOLE_S
        try:
            with warnings.catch_warnings(action="ignore"):  # of how it loads its own library
                BoardShim.disable_board_logger()
        except OSError as error:
            raise InputError(
                f"brainflow: its library does not load ({error}). On Linux its wheel is for x86-64 alone: "
                "build it from source, as docs/guides/monitor.md says."
            ) from error

    def connect(self) -> None:
        self._counter = Counter()
        try:
            self._board = BoardShim(self._id, self._parameters)
            self._board.prepare_session()
            self.held.callback(self._board.release_session)
            self._board.start_stream()
            about = BoardShim.get_board_descr(self._board.get_board_id())
        except BrainFlowError as error:
            raise InputError(f"brainflow: the board does not start ({error}). Check it and its parameters.") from error
        # BrainFlow gives one array, with a row for everything that the board measures or counts.
        self._eeg_rows = about.get("eeg_channels", [])
        self._packet_row = about["package_num_channel"]
        self._stamp_row = about["timestamp_channel"]
        labels = about["eeg_names"].split(",") if "eeg_names" in about else [f"ch{row}" for row in self._eeg_rows]
        self.signals = [Signal(label, given_rate(about["sampling_rate"])) for label in labels]

    def read(self) -> Received:
        time.sleep(WAIT_S)
        try:
            data = self._board.get_board_data()
        except BrainFlowError as error:
            raise InputError(f"brainflow: {error}") from error
        lost = self._counter.lost_before(data[self._packet_row])
        self.least_hole_s = LEAST_HOLE_BESIDE_COUNTER_S if self._counter.is_counting else LEAST_HOLE_S
        return self.with_lost(data[self._eeg_rows], data[self._stamp_row], lost)

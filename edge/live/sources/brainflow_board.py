"""Any board that BrainFlow drives. This module needs the `headsets` extra."""

import os
import time
import warnings
from collections.abc import Sequence

from brainflow import BoardIds, BoardShim, BrainFlowError, BrainFlowInputParams

from ...errors import InputError
from ...recordings.counters import LEAST_HOLE_BESIDE_COUNTER_S, Counter
from ...recordings.recording import Signal, given_rate, told_apart
from ...recordings.units import given_scale
from ..device.ports import other_source, port_of
from .source import LONGEST_HOLE_S, WAIT_S, Received, Source

LEAST_HOLE_S = 0.02  # without a counter. Most boards' samples are stamped as they arrive
KIND = "brainflow:"  # of its identities
NAMING_PARAMETERS = ("serial_number", "mac_address", "serial_port", "ip_address", "file")  # the surest first
IN_VOLTS = "ANT_NEURO"  # starts the names of the boards that do not give µV
LOOSE_LEADS = "Fp1,Fp2,C3,C4,P7,P8,O1,O2"  # starts BrainFlow's names for a Cyton and its like, wherever the leads are
UNUSED = ("", "-")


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

    def __init__(self, address: str, labels: str | Sequence[str] | None, units: str | None) -> None:
        super().__init__()
        self._labels = [label.strip() for label in (labels.split(",") if isinstance(labels, str) else labels or ())]
        self._units = units
        self._has_run = False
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

    def _identified(self) -> str:
        """BrainFlow tells nothing of the board that it has found, so only what it was told to look for counts."""
        parameters = self._parameters
        named = next((getattr(parameters, name) for name in NAMING_PARAMETERS if getattr(parameters, name)), "")
        if named and named == parameters.serial_port:
            parameters.serial_port, of_port = port_of(named, self.identity)
            if of_port:
                return of_port
            named = os.path.realpath(named)
        if self._has_run and not (named or self.simulated):
            raise InputError(
                "brainflow: any board in reach could answer. Start again, with its mac_address or serial_number."
            )
        identity = named and f"{KIND}{os.path.realpath(named) if named == parameters.file else named}"
        if self.identity.startswith(KIND) and identity != self.identity:
            raise other_source("brainflow", self.identity, identity)
        return str(identity)

    def _take_channels(self, board: int) -> None:
        """BrainFlow gives one array, with a row for everything that the board measures or counts."""
        about = BoardShim.get_board_descr(board)
        rows, own_names = about.get("eeg_channels", []), about.get("eeg_names", "")
        if own_names.startswith(LOOSE_LEADS) and not self._labels:
            raise InputError(
                "brainflow: this board's leads are loose, so it cannot say where they are. "
                "Give --labels for its inputs in order, as C3-P3,C4-P4 or C3,P3,-,C4,P4."
            )
        if len(self._labels) > len(rows):
            raise InputError(f"brainflow: the board has {len(rows)} EEG inputs. Give no more --labels than that.")
        labels = self._labels or (own_names.split(",") if own_names else [f"ch{row}" for row in rows])
        used = {row: label for row, label in zip(rows, labels, strict=False) if label not in UNUSED}
        self._eeg_rows, self._packet_row = list(used), about["package_num_channel"]
        self._stamp_row = about["timestamp_channel"]
        self._scale = given_scale(self._units or ("V" if BoardIds(board).name.startswith(IN_VOLTS) else "uV"))
        self.signals = told_apart([Signal(label, given_rate(about["sampling_rate"])) for label in used.values()])

    def connect(self) -> None:
        self._counter, identity = Counter(), self._identified()
        try:
            self._board = BoardShim(self._id, self._parameters)
            self._take_channels(self._board.get_board_id())
            self._board.prepare_session()
            self.held.callback(self._board.release_session)
            self._board.start_stream()
        except BrainFlowError as error:
            raise InputError(f"brainflow: the board does not start ({error}). Check it and its parameters.") from error
        self.identity, self._has_run = identity, True

    def read(self) -> Received:
        time.sleep(WAIT_S)
        try:
            data = self._board.get_board_data()
        except BrainFlowError as error:
            raise InputError(f"brainflow: {error}") from error
        lost = self._counter.lost_before(data[self._packet_row])
        self.least_hole_s = LEAST_HOLE_BESIDE_COUNTER_S if self._counter.is_counting else LEAST_HOLE_S
        return self.with_lost(self._scale * data[self._eeg_rows], data[self._stamp_row], lost)

"""The reference headset in Renode: an nRF52840, and an ADS1299 whose electrodes are a recording."""

import os
import re
import secrets
import shutil
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from ...errors import InputError
from .boards import Board

MODELS = Path(__file__).parent / "renode"
INSTRUCTIONS_PER_S = 64_000_000  # as in headset.repl, where SysTick counts as fast
AMPLIFIER_CHANNELS = 8
RECORD = np.dtype([("uv", "<f4", AMPLIFIER_CHANNELS), ("p_off", "u1"), ("n_off", "u1")])  # as Ads1299.cs reads it
DEVICE_ID_ADDRESS = 0x10000060  # each chip has its own
QUANTUM_S = 0.001  # a transfer on the SPI ends at the next multiple of this, so it must be well under a sample
STEP_S = 0.02  # of the board's time, between a waiting host's looks at a SteppedPort
END_OF_ANSWER = "endOfAnswer"  # no command. Renode's prompt ends no line, but its refusal of this does
DOTNET_SWITCHES = {
    "DOTNET_CLI_TELEMETRY_OPTOUT": "1",
    "DOTNET_EnableDiagnostics": "0",
    "DOTNET_LTTNG": "0",
    "DOTNET_PROCESSOR_COUNT": "1",  # else its threads spin while they wait, which on a busy machine takes far longer
    "DOTNET_ThreadPool_UnfairSemaphoreSpinLimit": "0",  # its idle workers spin even so
    "DOTNET_TieredPGO": "0",  # profiling does not pay in so short a run
}
TERMINAL_CODES = re.compile(r"\x1b\[[0-9;]*[A-Za-z]")


@dataclass(frozen=True)
class Electrodes:
    """What the amplifier is given, at 250 Hz on its own clock. In a sample of `p_off`, bit k is channel k's P input."""

    signal_uv: ArrayLike  # channels by samples
    p_off: ArrayLike = 0
    n_off: ArrayLike = 0

    def records(self) -> bytes:
        signal_uv = np.atleast_2d(self.signal_uv)
        records = np.zeros(signal_uv.shape[1], RECORD)
        records["uv"][:, : len(signal_uv)] = signal_uv.T
        records["p_off"] = self.p_off
        records["n_off"] = self.n_off
        return records.tobytes()


class Renode:
    """Renode's console. headset.repl has the names of the board's parts."""

    def __init__(self, process: subprocess.Popen[str], folder: Path) -> None:
        self._process = process
        self._home = self.folder = folder  # the second has the files of the present board
        self._runs_by_itself = False

    def ask(self, command: str) -> str:
        """Run a command to its end, and give what it prints."""
        assert self._process.stdin
        assert self._process.stdout
        self._process.stdin.write(f"{command}\n{END_OF_ANSWER}\n")
        self._process.stdin.flush()
        lines = []
        for raw_line in self._process.stdout:
            line = TERMINAL_CODES.sub("", raw_line).strip()
            if line.endswith(f": {END_OF_ANSWER}"):
                break
            if line and command not in line and END_OF_ANSWER not in line:  # the console repeats what it is told
                lines.append(line)
        else:
            raise InputError(f"Renode has ended: {' '.join(lines)}")
        return " ".join(lines)

    def tell(self, command: str) -> None:
        """Run a command that prints nothing unless it fails. Renode has no other way to say so."""
        if complaint := self.ask(command):
            raise InputError(f"Renode refuses `{command}`: {complaint} The port is tested with Renode 1.16.1.")

    def set_up(
        self, board: Board, firmware: Path, electrodes: Electrodes | Path | None = None, clock_error_ppm: int = 0
    ) -> None:
        """A new board, in place of any earlier one. A path is that of the electrodes' records."""
        folder = self.folder = Path(tempfile.mkdtemp(dir=self._home))
        played = electrodes if isinstance(electrodes, Path) else folder / "electrodes"
        if not isinstance(electrodes, Path):
            played.write_bytes(electrodes.records() if electrodes else b"")
        load = "LoadHEX" if firmware.suffix == ".hex" else "LoadELF"
        for command in (
            "Clear",
            "mach create",
            f'machine LoadPlatformDescription "{MODELS / "headset.repl"}"',
            f'sysbus {load} "{firmware.resolve()}"',
            f"sysbus WriteDoubleWord {DEVICE_ID_ADDRESS} {1 + secrets.randbelow(2**31)}",
            f"nvmc Guard {board.slots} {2 * board.slot_size}",
            f'macro reset "cpu VectorTableOffset {board.flash}"',
            "runMacro $reset",
            f'spim2.amplifier Play "{played}"',
            f"spim2.amplifier ClockErrorPpm {clock_error_ppm}",
            f'uart CreateFileBackend "{folder / "sent"}" true',
            f'emulation SetGlobalQuantum "{QUANTUM_S}"',
            "emulation SetGlobalSerialExecution true",  # threads that wait for each other only cost time
            "emulation SetGlobalAdvanceImmediately true",  # sleep takes none of the host's time
        ):
            self.tell(command)

    def number(self, command: str) -> int:
        return int(self.ask(command), 0)

    def run_for(self, seconds: float) -> None:
        """Let so much of the board's time pass, as fast as it can be emulated."""
        self.tell(f'emulation RunFor "{seconds:.6f}"')

    def run_on_port(self, fast: bool = False) -> str:
        """Let it run by itself, and give the name of its port. Unless `fast`, it is no faster than in real time."""
        port = self.folder / "port"
        self.tell(f'emulation CreateUartPtyTerminal "line" "{port}"')
        self.tell("connector Connect uart line")
        self.tell(f"emulation SetGlobalAdvanceImmediately {str(fast).lower()}")
        self.ask("start")
        self._runs_by_itself = True
        return str(port)

    def cut_power(self) -> None:
        """And bring it back. What the store's flash was writing or erasing is left half done."""
        for command in ("pause", "store CutPower", "machine Reset"):
            self.ask(command)
        if self._runs_by_itself:
            self.ask("start")

    def sent(self, start: int = 0) -> bytes:
        """What the board has sent on its serial line, from that byte on, whether or not a host listened."""
        with (self.folder / "sent").open("rb") as file:
            file.seek(start)
            return file.read()


class SteppedPort:
    """A port for `Link`, on which the board's time passes only while the host waits. So each run is the same."""

    def __init__(self, renode: Renode) -> None:
        self._renode = renode
        self._bytes_read = len(renode.sent())

    @property
    def in_waiting(self) -> int:
        return len(self._renode.sent(self._bytes_read))

    def read(self, size: int, /) -> bytes:
        if not self.in_waiting:
            self._renode.run_for(STEP_S)
        data = self._renode.sent(self._bytes_read)[:size]
        self._bytes_read += len(data)
        return data

    def write(self, data: bytes, /) -> int:
        self._renode.tell(f'uart Receive "{data.hex()}"')
        return len(data)


def _program() -> Path:
    path = shutil.which("renode")
    if path is None:
        raise InputError("renode is not installed. Install conda-forge's renode-cli, and put its bin on the PATH.")
    return Path(path).resolve()


def _environment(program: Path, folder: Path) -> dict[str, str]:
    """Renode keeps its files in the folder, and .NET reports to nobody."""
    settings = {"TMPDIR": folder, "XDG_CONFIG_HOME": folder}
    prefix = program.parents[1]
    if (prefix / "libexec/renode-cli").is_dir():  # conda's, which expects its environment to be active
        settings |= {"CONDA_PREFIX": prefix, "DOTNET_ROOT": prefix / "lib/dotnet"}
    return {**os.environ, **{name: str(path) for name, path in settings.items()}, **DOTNET_SWITCHES}


@contextmanager
def started() -> Iterator[Renode]:
    """Renode with our models, and no board yet. Starting it takes seconds, so one can serve board after board."""
    program = _program()
    with (
        tempfile.TemporaryDirectory(prefix="neoedge-renode-") as folder,
        subprocess.Popen(
            [program, "--disable-gui", "--console", "--plain", "--hide-log"],
            env=_environment(program, Path(folder)),
            text=True,
            errors="replace",
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
        ) as process,
    ):
        try:
            renode = Renode(process, Path(folder))
            renode.ask("version")  # and its greeting is out of the way
            for model in sorted(MODELS.glob("*.cs")):
                renode.tell(f'include "{model}"')
            yield renode
        finally:
            process.kill()


@contextmanager
def headset(
    board: Board, firmware: Path, electrodes: Electrodes | None = None, clock_error_ppm: int = 0
) -> Iterator[Renode]:
    """The board with an ELF or HEX file in its flash, just before its first instruction."""
    with started() as renode:
        renode.set_up(board, firmware, electrodes, clock_error_ppm)
        yield renode


@contextmanager
def in_renode(board: Board, firmware: Path, electrodes: Electrodes | None = None) -> Iterator[str]:
    """Run an ELF or HEX file no faster than in real time, and give the name of the board's port."""
    with headset(board, firmware, electrodes) as renode:
        yield renode.run_on_port()

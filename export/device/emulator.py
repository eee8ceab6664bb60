"""A board in QEMU or Renode, reached through a pseudo-terminal just as a real one is through its serial port."""

import re
import subprocess
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import replace
from pathlib import Path

from ...errors import InputError
from .boards import Board
from .firmware import built, tool
from .renode import INSTRUCTIONS_PER_S, in_renode

RENODE = "renode"  # as a board's `emulator`. Any other is a machine of QEMU
NS_PER_INSTRUCTION_LOG2 = 3  # when QEMU counts instructions, each moves the board's clock on by 8 ns
# QEMU's multiplexer buffers the line, so that the core is not woken for each byte. No byte has the value 256, and so
# none is taken for the multiplexer's escape character.
SERIAL_LINE = ("-chardev", "pty,id=line,mux=on", "-serial", "chardev:line", "-echr", "256")
PORT_ANNOUNCEMENT = re.compile(r"redirected to (?P<port>\S+)")


def _firmware(board: Board) -> Path:
    """It names no clock of its processor, so that no host takes an emulator's ticks for cycles."""
    return built(replace(board, core_hz=0))


def _command(board: Board, real_time: bool) -> list[str]:
    command = [tool("qemu-system-arm", "qemu-system-arm"), "-M", board.emulator, "-kernel", str(_firmware(board))]
    command += ["-display", "none", "-monitor", "none", "-nic", "none", *SERIAL_LINE]
    if not real_time:
        command += ["-icount", f"shift={NS_PER_INSTRUCTION_LOG2}"]
    return command


def _announced_port(board: Board, output: Iterable[str]) -> str:
    """QEMU names the pseudo-terminal as it starts. If it ends before that, its first words say why."""
    first_words = ""
    for line in output:
        if announcement := PORT_ANNOUNCEMENT.search(line):
            return announcement["port"]
        first_words = first_words or line.strip()
    raise InputError(f"QEMU does not start {board.name}: {first_words}")


@contextmanager
def _in_qemu(board: Board, real_time: bool) -> Iterator[str]:
    with subprocess.Popen(
        _command(board, real_time),
        text=True,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
    ) as process:
        try:
            assert process.stdout
            yield _announced_port(board, process.stdout)
        finally:
            process.kill()


def emulated(board: Board, real_time: bool = False) -> AbstractContextManager[str]:
    """Run the board's firmware, and give its port's name. With `real_time`, QEMU's clock counts no instructions."""
    return in_renode(board, _firmware(board)) if board.emulator == RENODE else _in_qemu(board, real_time)


def instructions(ticks: float, tick_hz: int, emulator: str = "") -> float:
    """How many an emulated board ran in so many ticks of its clock."""
    if emulator == RENODE:
        return ticks / tick_hz * INSTRUCTIONS_PER_S
    nanoseconds = ticks * 1e9 / tick_hz
    return nanoseconds / 2**NS_PER_INSTRUCTION_LOG2

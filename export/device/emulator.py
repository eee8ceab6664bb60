"""A board in QEMU, reached through a pseudo-terminal just as a real one is through its serial port."""

import re
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager

from ...errors import InputError
from .boards import Board
from .firmware import built, tool

NS_PER_INSTRUCTION_LOG2 = 3


@contextmanager
def emulated(board: Board, real_time: bool = False) -> Iterator[str]:
    """The port's name. Unless `real_time`, the board's clock counts instructions."""
    command = [tool("qemu-system-arm", "qemu-system-arm"), "-M", board.name, "-kernel", str(built(board))]
    command += ["-display", "none", "-monitor", "none", "-nic", "none", "-serial", "pty"]
    command += [] if real_time else ["-icount", f"shift={NS_PER_INSTRUCTION_LOG2}"]
    pipes = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    with subprocess.Popen(command, text=True, **pipes) as process:  # type: ignore[call-overload]
        try:
            said = ""
            for line in process.stdout:
                said = said or line.strip()
                if port := re.search(r"redirected to (\S+)", line):
                    yield port[1]
                    return
            raise InputError(f"QEMU does not start {board.name}: {said}")
        finally:
            process.kill()


def instructions(ticks: int, tick_hz: int) -> float:
    return ticks * 1e9 / tick_hz / 2**NS_PER_INSTRUCTION_LOG2

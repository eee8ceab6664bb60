"""A Cortex-M's program, run in Unicorn with each instruction priced by the model of an M4's cycles."""

import ctypes
import re
import subprocess
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple, Protocol, cast

import numpy as np

from ...errors import InputError
from ...kernels.builds import fastest
from ...kernels.graph import NUMBERS, Array
from ...kernels.program import Program
from .boards import SOURCES, Board
from .cycles import REFILL, Pipelining, cycles_of, instructions_in
from .firmware import LINKER_FLAGS, compiled, compiled_library, converted, tool
from .workload import INTERPRETER

CODE, RAM = 0, 0x20000000
CODE_BYTES, PAGE_BYTES, STACK_BYTES = 1 << 22, 4096, 1 << 16
RETURN_ADDRESS = CODE_BYTES - 2
THUMB = 1  # in an address that is jumped to
FUNCTION = re.compile(r"^([0-9a-f]+) <(\S+)>:", re.MULTILINE)
OUTSIDE, INHERITED = 0, -1  # as in kernels/cycle_meter.pyx
OWNERS = ("outside", INTERPRETER, *NUMBERS)
OF_THE_INTERPRETER = ("neoedge_", "ne_feed_", "ne_work_", "ne_pacing_", "ne_engine_")


class Spent(NamedTuple):
    instructions: int
    cycles: int  # with the best pipelining
    most_cycles: int  # with the worst


class Meter(Protocol):
    """kernels/cycle_meter.pyx has it."""

    totals: Array  # a row for each owner, with the columns of `Spent`
    worst_call: Sequence[int]


@dataclass(frozen=True)
class Listing:
    functions: dict[str, int]  # their addresses, in order
    before: Array  # by address, what all code below it takes. So a block costs one subtraction


@cache
def _listing_of(elf: Path) -> Listing:
    text = subprocess.check_output([tool("arm-none-eabi-objdump", "binutils-arm-none-eabi"), "-d", elf], text=True)
    instructions = list(instructions_in(text))
    last = instructions[-1]
    spent = np.zeros((last.address + last.size + 1, len(Spent._fields)), np.int32)
    for one, following in pairwise([*instructions, last]):
        spent[one.address + 1] = 1, *(cycles_of(one, following, ends) for ends in Pipelining)
    functions = {name: int(address, 16) for address, name in FUNCTION.findall(text)}
    return Listing(functions, np.cumsum(spent, axis=0, dtype=np.int32))


class ModelledCore:
    def __init__(self, elf: Path, ram_bytes: int, cpu: str = "cortex-m4") -> None:
        import unicorn
        from unicorn import arm_const as arm

        self._listing = _listing_of(elf)
        self.functions = self._listing.functions
        self.core = unicorn.Uc(unicorn.UC_ARCH_ARM, unicorn.UC_MODE_THUMB | unicorn.UC_MODE_MCLASS)
        # One of these two has every instruction of each other core.
        self.core.ctl_set_cpu_model(
            arm.UC_CPU_ARM_CORTEX_M33 if re.search(r"m[23][35]|armv8", cpu) else arm.UC_CPU_ARM_CORTEX_M7
        )
        self.core.mem_map(CODE, CODE_BYTES)
        self.core.mem_write(CODE, converted(elf, "binary"))
        self.core.mem_map(RAM - STACK_BYTES, STACK_BYTES + ram_bytes + -ram_bytes % PAGE_BYTES)

    def meter(self, owner_of: Callable[[str], int]) -> Meter:
        """Count from now on. `owner_of` says for whom a function counts."""
        from unicorn import UC_HOOK_BLOCK
        from unicorn.unicorn_py3.unicorn import uclib

        owners = np.full(len(self._listing.before), INHERITED, np.int32)
        for name, address in self.functions.items():
            owners[address:] = owner_of(name)
        self._meter = meter = fastest.CycleMeter(self._listing.before, owners, (0, *REFILL))
        # Unicorn's own `hook_add` takes only Python's functions. A start above the end means everywhere.
        hook = (ctypes.c_void_p(meter.hook), ctypes.c_void_p(meter.context), ctypes.c_uint64(1), ctypes.c_uint64(0))
        uclib.uc_hook_add(self.core._uch, ctypes.byref(ctypes.c_size_t()), UC_HOOK_BLOCK, *hook)
        self.core.ctl_flush_tb()  # type: ignore[attr-defined]  # what has run was translated without the hook
        return cast(Meter, meter)

    def call(self, function: str, *arguments: int) -> int:
        from unicorn import arm_const as arm

        for k, value in enumerate(arguments):
            self.core.reg_write(arm.UC_ARM_REG_R0 + k, value)
        self.core.reg_write(arm.UC_ARM_REG_SP, RAM)
        self.core.reg_write(arm.UC_ARM_REG_LR, RETURN_ADDRESS | THUMB)
        self.core.emu_start(self.functions[function] | THUMB, RETURN_ADDRESS)
        return ctypes.c_int32(self.core.reg_read(arm.UC_ARM_REG_R0)).value


@dataclass(frozen=True)
class Modelled:
    """What a signal took through `neoedge_feed`."""

    total: Spent
    worst_call: Spent
    by_stage: dict[str, Spent]  # and the interpreter, the costliest first


def _owner_of(function: str) -> int:
    """What a stage shares with others counts for the stage that called it."""
    if function == "feed_all":
        return OUTSIDE
    if function.startswith(OF_THE_INTERPRETER):
        return OWNERS.index(INTERPRETER)
    stage = re.fullmatch(r"ne_(\w+)_run", function)
    return OWNERS.index(stage[1]) if stage and stage[1] in NUMBERS else INHERITED


def modelled(board: Board, program: Program, signal: Sequence[Array], flags: Sequence[str] = ()) -> Modelled:
    """With the library as the board's firmware has it, or with further `flags`."""
    linking = [
        *board.cpu.split(),
        "-mthumb",
        "-O2",
        *LINKER_FLAGS,
        "-Wl,-Ttext=0,--entry=start,--undefined=feed_all",
        "-lm",
    ]
    elf = compiled(".elf", linking, [compiled_library(board, flags), SOURCES / "metered.c"], [])
    samples = np.column_stack(signal).astype("<f4").tobytes()
    first_sample = RAM + len(program.image)
    engine = first_sample + len(samples)
    core = ModelledCore(elf, engine - RAM + PAGE_BYTES + program.arena_bytes(), board.cpu)
    core.core.mem_write(RAM, program.image + samples)
    result = core.call("start", engine, RAM, len(program.image), program.arena_bytes())
    meter = core.meter(_owner_of)
    if result < 0 or core.call("feed_all", engine, first_sample, engine, len(signal)) < 0:
        raise InputError("the image does not run on the modelled core. Export it again.")
    by_owner = {name: Spent(*row) for name, row in zip(OWNERS[1:], meter.totals[1:].tolist(), strict=False) if any(row)}
    return Modelled(
        total=Spent(*meter.totals[1:].sum(axis=0).tolist()),
        worst_call=Spent(*meter.worst_call),
        by_stage=dict(sorted(by_owner.items(), key=lambda item: -item[1].cycles)),
    )

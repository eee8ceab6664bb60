"""A program of bench/c, run in Unicorn with a clock that counts modelled cycles."""

import re
import subprocess
from collections.abc import Callable
from functools import cache, partial
from itertools import accumulate, pairwise
from pathlib import Path

from ..export.device.firmware import converted, tool
from .cycles import REFILL, Pipelining, cycles_of, instructions_in

# As in c/emulated.h.
CODE, RAM, JOB, RAM_END, TIMER = 0, 0x20000000, 0x21000000, 0x22000000, 0x40000000
CODE_BYTES, PAGE_BYTES = 1 << 22, 4096
AFTER_MAIN = CODE_BYTES - 2
THUMB = 1  # in an address that is jumped to
RETURN = bytes.fromhex("7047")  # bx lr
FUNCTION = re.compile(r"^([0-9a-f]+) <(\S+)>:", re.MULTILINE)
LONGEST_NAME_BYTES = 16


@cache
def _listing(elf: Path) -> str:
    return subprocess.check_output([tool("arm-none-eabi-objdump", "binutils-arm-none-eabi"), "-d", elf], text=True)


@cache
def _cycles_before(elf: Path, pipelining: Pipelining) -> list[int]:
    """By address, so that a block without branches costs one subtraction."""
    instructions = list(instructions_in(_listing(elf)))
    last = instructions[-1]
    cycles = [0] * (last.address + last.size + 1)
    for one, following in pairwise([*instructions, last]):
        cycles[one.address + 1] = cycles_of(one, following, pipelining)
    return list(accumulate(cycles))


def files_written(elf: Path, job: bytes, pipelining: Pipelining) -> dict[str, bytes]:
    """Run its `main`. The job is in place already, and what it writes is kept here."""
    import unicorn
    from unicorn import arm_const as arm

    core = unicorn.Uc(unicorn.UC_ARCH_ARM, unicorn.UC_MODE_THUMB | unicorn.UC_MODE_MCLASS)
    core.ctl_set_cpu_model(arm.UC_CPU_ARM_CORTEX_M4)
    core.mem_map(CODE, CODE_BYTES)
    core.mem_map(RAM, RAM_END - RAM)
    core.mem_write(CODE, converted(elf, "binary"))
    core.mem_write(JOB, job)
    before, refill = _cycles_before(elf, pipelining), REFILL[pipelining]
    cycles = next_address = 0
    files: dict[int, bytearray] = {}  # by the address of the name, which is also the handle

    def count(_core: object, address: int, size: int, _data: object) -> None:
        nonlocal cycles, next_address
        cycles += refill * (address != next_address) + before[address + size] - before[address]
        next_address = address + size

    def fopen(name: int, *_: int) -> int:
        files[name] = bytearray()
        return name

    def fwrite(start: int, size: int, items: int, file: int) -> int:
        files[file] += core.mem_read(start, size * items)
        return items

    def call(function: Callable[..., int], *_: object) -> None:
        core.reg_write(arm.UC_ARM_REG_R0, function(*(core.reg_read(arm.UC_ARM_REG_R0 + k) for k in range(4))))

    addresses = {name: int(address, 16) for address, name in FUNCTION.findall(_listing(elf))}
    in_place: dict[str, Callable[..., int]] = {"fopen": fopen, "fwrite": fwrite}
    for name, function in (dict.fromkeys(("fread", "fclose"), lambda *_: 0) | in_place).items():
        core.mem_write(addresses[name], RETURN)
        core.hook_add(unicorn.UC_HOOK_CODE, partial(call, function), begin=addresses[name], end=addresses[name])
    core.hook_add(unicorn.UC_HOOK_BLOCK, count)
    core.mmio_map(TIMER, PAGE_BYTES, lambda *_: -cycles % 2**32, None, None, None)
    core.reg_write(arm.UC_ARM_REG_SP, RAM_END)
    core.reg_write(arm.UC_ARM_REG_LR, AFTER_MAIN | THUMB)
    core.emu_start(addresses["main"] | THUMB, AFTER_MAIN)
    if status := core.reg_read(arm.UC_ARM_REG_R0):
        raise RuntimeError(f"{elf} ended with {status}")
    names = (core.mem_read(address, LONGEST_NAME_BYTES).partition(b"\0")[0].decode() for address in files)
    return dict(zip(names, map(bytes, files.values()), strict=True))

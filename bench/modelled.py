"""A program of bench/c, run with a clock that counts modelled cycles."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from ..export.device.cycles import Pipelining
from ..export.device.modelled import PAGE_BYTES, RAM, ModelledCore

JOB, RAM_END, TIMER = 0x21000000, 0x22000000, 0x40000000  # as in c/emulated.h
RETURN = bytes.fromhex("7047")  # bx lr
LONGEST_NAME_BYTES = 16


def files_written(elf: Path, job: bytes, pipelining: Pipelining) -> dict[str, bytes]:
    """Run its `main`. The job is in place already, and what it writes is kept here."""
    import unicorn
    from unicorn import arm_const as arm

    modelled = ModelledCore(elf, RAM_END - RAM)
    core, meter = modelled.core, modelled.meter(lambda _: 0)
    core.mem_write(JOB, job)
    files: dict[int, bytearray] = {}  # by the address of the name, which is also the handle

    def fopen(name: int, *_: int) -> int:
        files[name] = bytearray()
        return name

    def fwrite(start: int, size: int, items: int, file: int) -> int:
        files[file] += core.mem_read(start, size * items)
        return items

    def call(function: Callable[..., int], *_: object) -> None:
        core.reg_write(arm.UC_ARM_REG_R0, function(*(core.reg_read(arm.UC_ARM_REG_R0 + k) for k in range(4))))

    in_place: dict[str, Callable[..., int]] = {"fopen": fopen, "fwrite": fwrite}
    for name, function in (dict.fromkeys(("fread", "fclose"), lambda *_: 0) | in_place).items():
        address = modelled.functions[name]
        core.mem_write(address, RETURN)
        core.hook_add(unicorn.UC_HOOK_CODE, partial(call, function), begin=address, end=address)
    core.mmio_map(TIMER, PAGE_BYTES, lambda *_: -int(meter.totals[0, 1 + pipelining]) % 2**32, None, None, None)
    if status := modelled.call("main"):
        raise RuntimeError(f"{elf} ended with {status}")
    names = (core.mem_read(address, LONGEST_NAME_BYTES).partition(b"\0")[0].decode() for address in files)
    return dict(zip(names, map(bytes, files.values()), strict=True))

"""Building the firmware for a board, and handing out the C library."""

import hashlib
import shutil
import subprocess
import tempfile
from pathlib import Path
from typing import Any

from ... import kernels
from ...errors import InputError
from ...files import PathLike, cache_folder, write_whole
from .boards import SOURCES, STACK_BYTES, Board, board_named

LIBRARY = Path(kernels.__file__).parent
FLAGS = (
    "-std=c99 -O3 -mthumb -ffp-contract=off -fno-math-errno -fno-strict-aliasing -ffunction-sections -fdata-sections "
    "-fno-tree-loop-distribute-patterns --param=max-completely-peeled-insns=2000 "
    "-Wall -Wdouble-promotion -nostartfiles --specs=nano.specs -Wl,--gc-sections"
)


def tool(name: str, packages: str) -> str:
    path = shutil.which(name)
    if path is None:
        raise InputError(f"{name} is not installed. On Debian run: apt-get install {packages}")
    return path


def _run(*command: str | Path) -> None:
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    if done.returncode:
        lines = done.stderr.strip().splitlines() or [""]
        raise InputError(f"the firmware does not build: {next((x for x in lines if 'error' in x), lines[0])}")


def built(board: Board) -> Path:
    """The board's ELF file, from the cache if nothing that goes into it has changed."""
    compiler = tool("arm-none-eabi-gcc", "gcc-arm-none-eabi libnewlib-arm-none-eabi")
    sources = [LIBRARY / "neoedge.c", SOURCES / "startup.c", SOURCES / "protocol.c", board.source]
    headers = [*SOURCES.rglob("*.h"), *board.source.parent.glob("*.h"), LIBRARY / "neoedge.h", SOURCES / "firmware.ld"]
    places = {
        "flash_start": board.flash,
        "slots_start": board.slots,
        "ram_start": board.ram,
        "ram_size": board.ram_size,
    }
    sizes = {"SLOT": board.slot_size, "PAGE": board.page_size, "TICK_HZ": board.tick_hz}
    flags = [*FLAGS.split(), *board.cpu.split(), *(f"-DBOARD_{key}={value}" for key, value in sizes.items())]
    flags += [f"-Wl,--defsym={key}={value}" for key, value in {**places, "stack_size": STACK_BYTES}.items()]
    content = b"".join(path.read_bytes() for path in [*sources, *sorted(headers)])
    key = hashlib.sha256(content + repr((flags, Path(compiler).stat().st_mtime_ns)).encode()).hexdigest()[:24]
    target = cache_folder() / f"firmware-{key}.elf"
    if not target.exists():
        with tempfile.TemporaryDirectory() as folder:
            includes = [f"-I{path}" for path in (LIBRARY, SOURCES, SOURCES / "boards")]
            _run(compiler, *flags, *includes, "-T", SOURCES / "firmware.ld", *sources, "-lm", "-o", f"{folder}/elf")
            write_whole(target, Path(folder, "elf").read_bytes())
    return target


def build_firmware(board: str | None, out: PathLike) -> dict[str, Any]:
    """Write neoedge.c, neoedge.h and example.c to `out`, and for a board also firmware.elf, .bin and .hex."""
    files = {
        path.name: path.read_bytes() for path in (LIBRARY / "neoedge.c", LIBRARY / "neoedge.h", SOURCES / "example.c")
    }
    if board is not None:
        elf = built(board_named(board))
        files["firmware.elf"] = elf.read_bytes()
        with tempfile.TemporaryDirectory() as folder:
            for name, form in (("firmware.bin", "binary"), ("firmware.hex", "ihex")):
                _run(tool("arm-none-eabi-objcopy", "binutils-arm-none-eabi"), "-O", form, elf, Path(folder, name))
                files[name] = Path(folder, name).read_bytes()
    for name, content in files.items():
        write_whole(Path(out, name), content)
    return {"board": board, "files": sorted(files), "firmware_bytes": len(files.get("firmware.bin", b"")) or None}

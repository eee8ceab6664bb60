"""Building the firmware for a board, and handing out the C library."""

import hashlib
import shutil
import subprocess
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ... import kernels
from ...errors import InputError
from ...files import PathLike, cache_folder, write_whole
from .boards import BOARD_FILES, SOURCES, STACK_BYTES, Board, board_named

LIBRARY = Path(kernels.__file__).parent
LINKER_SCRIPT = SOURCES / "firmware.ld"
FLAGS = (
    "-std=c99",
    "-O3",
    "-mthumb",
    "-ffp-contract=off",  # a fused multiply-add would round otherwise than the host
    "-fno-math-errno",
    "-fno-strict-aliasing",  # an image's words are read both as integers and as floats
    "-ffunction-sections",  # with the next and --gc-sections, what is unused is left out
    "-fdata-sections",
    "-fno-tree-loop-distribute-patterns",  # short loops stay loops, and do not become calls of memset or memcpy
    "--param=max-completely-peeled-insns=2000",  # so that the kernels' loops of a fixed length are unrolled
    "-Wall",
    "-Wdouble-promotion",  # these cores have no double precision
    "-nostartfiles",  # startup.c takes their place
    "--specs=nano.specs",
    "-Wl,--gc-sections",
)
OBJCOPY_FORMATS = {"firmware.bin": "binary", "firmware.hex": "ihex"}


def tool(name: str, packages: str) -> str:
    """The path of a program, which those Debian packages install."""
    path = shutil.which(name)
    if path is None:
        raise InputError(f"{name} is not installed. On Debian run: apt-get install {packages}")
    return path


def _run(*command: str | Path) -> None:
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    if done.returncode != 0:
        lines = done.stderr.strip().splitlines() or [""]
        first_error = next((line for line in lines if "error" in line), lines[0])
        raise InputError(f"the firmware does not build: {first_error}")


def _flags(board: Board) -> list[str]:
    """The board's figures reach the C as macros, and firmware.ld as symbols."""
    macros = {"BOARD_SLOT": board.slot_size, "BOARD_PAGE": board.page_size, "BOARD_TICK_HZ": board.tick_hz}
    symbols = {
        "flash_start": board.flash,
        "slots_start": board.slots,
        "ram_start": board.ram,
        "ram_size": board.ram_size,
        "stack_size": STACK_BYTES,
    }
    return [
        *FLAGS,
        *board.cpu.split(),
        *(f"-D{name}={value}" for name, value in macros.items()),
        *(f"-Wl,--defsym={name}={value}" for name, value in symbols.items()),
    ]


def _cache_key(compiler: str, flags: list[str], files: Sequence[Path]) -> str:
    content = b"".join(path.read_bytes() for path in files)
    toolchain = repr((flags, Path(compiler).stat().st_mtime_ns))
    return hashlib.sha256(content + toolchain.encode()).hexdigest()[:24]


def built(board: Board) -> Path:
    """The board's ELF file, from the cache if nothing that goes into it has changed."""
    compiler = tool("arm-none-eabi-gcc", "gcc-arm-none-eabi libnewlib-arm-none-eabi")
    sources = [LIBRARY / "neoedge.c", SOURCES / "startup.c", SOURCES / "protocol.c", board.source]
    included = [*SOURCES.rglob("*.h"), *board.source.parent.glob("*.h"), LIBRARY / "neoedge.h", LINKER_SCRIPT]
    flags = _flags(board)
    target = cache_folder() / f"firmware-{_cache_key(compiler, flags, sources + sorted(included))}.elf"
    if not target.exists():
        with tempfile.TemporaryDirectory() as folder:
            draft = Path(folder, "elf")
            includes = [f"-I{path}" for path in (LIBRARY, SOURCES, BOARD_FILES)]
            _run(compiler, *flags, *includes, "-T", LINKER_SCRIPT, *sources, "-lm", "-o", draft)
            write_whole(target, draft.read_bytes())
    return target


def _firmware_files(board: Board) -> dict[str, bytes]:
    elf = built(board)
    objcopy = tool("arm-none-eabi-objcopy", "binutils-arm-none-eabi")
    files = {"firmware.elf": elf.read_bytes()}
    with tempfile.TemporaryDirectory() as folder:
        for name, objcopy_format in OBJCOPY_FORMATS.items():
            _run(objcopy, "-O", objcopy_format, elf, Path(folder, name))
            files[name] = Path(folder, name).read_bytes()
    return files


def build_firmware(board: str | None, out: PathLike) -> dict[str, Any]:
    """Write neoedge.c, neoedge.h and example.c to `out`, and for a board also firmware.elf, .bin and .hex."""
    library = (LIBRARY / "neoedge.c", LIBRARY / "neoedge.h", SOURCES / "example.c")
    files = {path.name: path.read_bytes() for path in library}
    firmware_bytes = None
    if board is not None:
        files |= _firmware_files(board_named(board))
        firmware_bytes = len(files["firmware.bin"])
    for name, content in files.items():
        write_whole(Path(out, name), content)
    return {"board": board, "files": sorted(files), "firmware_bytes": firmware_bytes}

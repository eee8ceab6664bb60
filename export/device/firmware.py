"""Building the firmware for a board, and handing out the C library."""

import hashlib
import shutil
import struct
import subprocess
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path

from ... import kernels
from ...arguments import with_plain_arguments
from ...errors import InputError
from ...files import JsonObject, PathLike, cache_folder, write_whole
from ...models.containers import ERASED, as_intel_hex, as_uf2
from ...models.loading import load_image
from .boards import BOARD_FILES, SOURCES, Board, board_named, bootloader_writes
from .budget import amplifier_objections, check_fits
from .costs import Core
from .signing import is_signed_with_own_key, key_path, own_key, signature_beside, signature_of
from .sources import PACKAGE_MACROS, needed_files

LIBRARY = Path(kernels.__file__).parent
PROTOCOL = SOURCES / "protocol"
STORE = SOURCES / "store"
FOLDERS = (LIBRARY, SOURCES, PROTOCOL, STORE, BOARD_FILES)  # of headers
SIGNED_UPDATES = BOARD_FILES / "signed_updates.c"
LINKER_SCRIPT = SOURCES / "firmware.ld"
FLAGS = (
    "-std=c99",
    "-mthumb",
    "-ffp-contract=off",  # a fused multiply-add would round otherwise than the host
    "-fno-math-errno",
    "-fno-strict-aliasing",  # an image's words are read both as integers and as floats
    "-ffunction-sections",  # with the next and the linker's --gc-sections, what is unused is left out
    "-fdata-sections",
    "-fno-tree-loop-distribute-patterns",  # short loops stay loops, and do not become calls of memset or memcpy
    "--param=max-completely-peeled-insns=2000",  # so that the kernels' loops of a fixed length are unrolled
    "-Wall",
    "-Wdouble-promotion",  # these cores have no double precision
    "-fno-diagnostics-show-caret",  # an error is shown on one line
)
# Without an FPU the time goes into the routines for floats, and unrolled loops would only take flash. The smallest
# cores come with little of that.
OPTIMISATION = {Core.FPU: "-O3", Core.NO_FPU: "-O2", Core.SMALL: "-Os"}
LINKER_FLAGS = ("-nostartfiles", "--specs=nano.specs", "-Wl,--gc-sections")  # startup.c is the start file
FIRST_MARK = struct.pack("<2I", 1, ~1 % 2**32)  # a generation and its complement
MARKS_BYTES = 64
CMAKE_START = b"# The neoedge library"


def tool(name: str, packages: str) -> str:
    """The path of a program, which those Debian packages install."""
    path = shutil.which(name)
    if path is None:
        raise InputError(f"{name} is not installed. On Debian run: apt-get install {packages}")
    return path


def _run(*command: str | Path) -> None:
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    if done.returncode != 0:
        said = " | ".join(line.strip() for line in done.stderr.splitlines() if line.strip())
        raise InputError(f"the firmware does not build: {said}")


def _board_flags(board: Board) -> list[str]:
    """The board's figures reach the C as macros, and firmware.ld as symbols."""
    macros = {
        "BOARD_SLOT": board.slot_size,
        "BOARD_PAGE": board.page_size,
        "BOARD_TICK_HZ": board.tick_hz,
        "BOARD_CORE_HZ": board.core_hz,
        "BOARD_BAUD": board.baud,
        "BOARD_FLASH_WORD": board.flash_word,
        "BOARD_RING_SAMPLES": board.ring_samples,
        "BOARD_PACKET_BYTES": board.packet_bytes,
        "BOARD_AMPLIFIER_HZ": board.amplifier_hz,
        "BOARD_AMPLIFIER_CHANNELS": board.amplifier_channels,
        "BOARD_AMPLIFIER_RANGE_UV": board.amplifier_range_uv,
    }
    symbols = {
        "flash_start": board.flash,
        "slots_start": board.slots,
        "ram_start": board.ram,
        "ram_size": board.ram_size,
        "stack_size": board.stack_size,
    }
    return [
        *(f"-D{name}={value}" for name, value in macros.items()),
        *(f"-Wl,--defsym={name}={value}" for name, value in symbols.items()),
    ]


def compiled(suffix: str, flags: Sequence[str], sources: Sequence[Path], included: Sequence[Path]) -> Path:
    """The compiler's output, from the cache if nothing that goes into it has changed."""
    compiler = tool("arm-none-eabi-gcc", "gcc-arm-none-eabi libnewlib-arm-none-eabi")
    content = b"".join(path.read_bytes() for path in [*sources, *sorted(included)])
    toolchain = repr((flags, Path(compiler).stat().st_mtime_ns))
    target = cache_folder() / f"firmware-{hashlib.sha256(content + toolchain.encode()).hexdigest()[:24]}{suffix}"
    if not target.exists():
        with tempfile.TemporaryDirectory() as folder:
            draft = Path(folder, "output")
            includes = [f"-I{path}" for path in dict.fromkeys([*FOLDERS, *(each.parent for each in included)])]
            _run(compiler, *includes, *sources, *flags, "-o", draft)
            write_whole(target, draft.read_bytes())
    return target


def _check_ends_before_slots(board: Board, firmware_bytes: int) -> None:
    end = board.flash + firmware_bytes
    if end > board.slots:
        first_free_page = end + -end % board.page_size
        pages_left = (board.slots + 2 * board.slot_size - first_free_page) // board.page_size
        raise InputError(
            f"{board.source}: the firmware takes {firmware_bytes} bytes, and reaches into the image slots. "
            f"Move `slots` up to {first_free_page:#x}, and lower `slot_size` to "
            f"{max(pages_left, 0) // 2 * board.page_size:#x} unless the flash goes on after the slots."
        )


def firmware_files(board: Board) -> list[Path]:
    """Its headers and C files, but for the library's own."""
    files = needed_files([SOURCES / "startup.c", board.source], FOLDERS)
    return [path for path in files if path.name != "neoedge.c"]


def _wants_signatures(board: Board) -> bool:
    return SIGNED_UPDATES.resolve() in firmware_files(board)


def compiler_flags(board: Board) -> list[str]:
    """For all but the library. Little of the time is spent there, so it is made small."""
    key = [f"-DBOARD_PUBLIC_KEY={','.join(map(str, own_key().public))}"] if _wants_signatures(board) else []
    return [*FLAGS, *board.cpu.split(), "-Os", *PACKAGE_MACROS, *key, *_board_flags(board)]


def compiled_library(board: Board, further_flags: Sequence[str] = ()) -> Path:
    """It takes longest, so it is compiled apart, once for each kind of core."""
    flags = [*FLAGS, *board.cpu.split(), OPTIMISATION[board.core], *further_flags, "-c"]
    return compiled(".o", flags, [LIBRARY / "neoedge.c"], [LIBRARY / "neoedge.h"])


def built(board: Board) -> Path:
    """The board's ELF file."""
    files = firmware_files(board)
    sources, headers = ([path for path in files if (path.suffix == ".h") == is_header] for is_header in (False, True))
    flags = [*compiler_flags(board), *LINKER_FLAGS, f"-T{LINKER_SCRIPT}", "-lm"]
    elf = compiled(".elf", flags, [compiled_library(board), *sources], [*headers, LINKER_SCRIPT])
    _check_ends_before_slots(board, len(converted(elf, "binary")))
    return elf


def converted(elf: Path, objcopy_format: str) -> bytes:
    with tempfile.TemporaryDirectory() as folder:
        _run(tool("arm-none-eabi-objcopy", "binutils-arm-none-eabi"), "-O", objcopy_format, elf, Path(folder, "output"))
        return Path(folder, "output").read_bytes()


def _in_first_slot(board: Board, path: PathLike) -> dict[int, bytes]:
    """The image with its mark. The other slot's mark is cleared, since a bootloader erases only what it writes."""
    program = load_image(path).program
    check_fits(board, program)
    if objection := next(amplifier_objections(board, program), None):
        raise InputError(f"{path}: {objection}, and export it again with --board.")
    signature = b""
    if _wants_signatures(board):  # it says which updates are older
        signature = signature_of(Path(path), program.image)
        if not is_signed_with_own_key(program.image, signature):
            raise InputError(f"{signature_beside(Path(path))}: it is of another image or key. Export the image again.")
    return {
        board.slots: (program.image + signature)[: board.image_room],
        board.slots + board.image_room: FIRST_MARK.ljust(MARKS_BYTES, ERASED),
        board.slots + board.slot_size + board.image_room: ERASED * MARKS_BYTES,
    }


def _in_one_piece(placed: Mapping[int, bytes]) -> bytes:
    joined = b""
    for address, content in sorted(placed.items()):
        joined = joined.ljust(address - min(placed), ERASED) + content
    return joined


def _for_programmers(board: Board, image: PathLike | None) -> tuple[dict[str, bytes], int]:
    """By their names, and the bytes of the firmware alone."""
    in_slots = _in_first_slot(board, image) if image else {}
    elf = built(board)
    firmware = converted(elf, "binary")
    placed = {board.flash: firmware, **in_slots}
    files = {
        "firmware.elf": elf.read_bytes(),
        "firmware.bin": _in_one_piece(placed),
        "firmware.hex": as_intel_hex(placed).encode() if image else converted(elf, "ihex"),
    }
    if board.uf2_family and bootloader_writes(board.uf2_family, board.flash, board.slots + 2 * board.slot_size):
        files["firmware.uf2"] = as_uf2(placed, board.uf2_family)
    return files, len(firmware)


def _library_files() -> dict[str, bytes]:
    ours = [*SOURCES.glob("CMakeLists.txt"), *SOURCES.glob("*.cmake"), *SOURCES.glob("examples/*")]
    ours += [*PROTOCOL.iterdir(), *STORE.iterdir()]
    files = {path.relative_to(SOURCES).as_posix(): path.read_bytes() for path in ours}
    return files | {name: (LIBRARY / name).read_bytes() for name in ("neoedge.c", "neoedge.h")}


@with_plain_arguments
def build_firmware(board: str | None, out: PathLike, *, image: PathLike | None = None) -> JsonObject:
    """Write the C library to `out`, with its CMake package, the protocol and the examples.

    For a board it also writes firmware.elf, .bin and .hex, and .uf2 if the board is linked for its family's bootloader.
    All but the first then hold `image` too."""
    if image and board is None:
        raise InputError("--image goes into a board's firmware. Give --board, or use `export --format c`.")
    files, firmware_bytes = ({}, None) if board is None else _for_programmers(board_named(board), image)
    files |= _library_files()
    own_cmake = Path(out, "CMakeLists.txt")
    if own_cmake.is_file() and not own_cmake.read_bytes().startswith(CMAKE_START):
        del files[own_cmake.name]  # a project's own, which can still find the package
    if board and "firmware.uf2" not in files:  # an earlier build's would pass for this one's
        Path(out, "firmware.uf2").unlink(missing_ok=True)
    for name, content in files.items():
        write_whole(Path(out, name), content)
    key = {"signing_key": str(key_path())} if board and _wants_signatures(board_named(board)) else {}
    return {"board": board, "files": sorted(files), "firmware_bytes": firmware_bytes, **key}

"""Boards. Each is one C file whose first comment gives its processor and its memory."""

import difflib
import re
import warnings
from dataclasses import dataclass
from pathlib import Path

from ...errors import InputError
from ...inspection import RUNTIME_RAM_BYTES
from ...live.device.ports import BAUD
from ...live.device.protocol import MAX_PACKET_BYTES, PACKET_OVERHEAD_BYTES, WORD_BYTES
from .costs import Core

SOURCES = Path(__file__).parent / "c"
BOARD_FILES = SOURCES / "boards"
STACK_BYTES = 1536  # a test bounds what our boards can use
AMPLIFIER_STACK_BYTES = 2048  # with the self-test and an amplifier's interrupts
SETTING = re.compile(r"^ \* (\w+): (.+)$", re.MULTILINE)  # a line of that comment, such as " * ram: 0x20000000"
REQUIRED_NUMBERS = ("flash", "slots", "slot_size", "page_size", "ram", "ram_size", "tick_hz")
OPTIONAL_NUMBERS = (
    *("core_hz", "flash_word", "baud", "uf2_family", "stack_size", "own_ram"),
    *("ring_samples", "amplifier_hz", "amplifier_channels", "amplifier_range_uv", "packet_bytes"),
)
FLASH_WORDS = (4, 8, 16, 32)
LEAST_PAGE_BYTES = 64  # a slot's last page holds two marks, each in a flash word of its own
MOST_RING_SAMPLES = 32767
LEAST_PACKET_BYTES = 63
UF2_FLASH = {0xADA52840: range(0x1000, 0xF4000)}  # by family, what its usual bootloader writes


@dataclass(frozen=True)
class Board:
    """The fields after `source` are named as in that comment. Sizes are in bytes."""

    source: Path
    cpu: str  # the compiler's flags
    flash: int  # the address of the firmware
    slots: int  # the address of the first of the two slots for images
    slot_size: int
    page_size: int  # what the flash erases at once
    ram: int  # its address
    ram_size: int
    tick_hz: int  # of the clock that `ticks` reads
    core_hz: int  # the processor's clock
    emulator: str  # "renode", or the name of QEMU's machine
    flash_word: int = 4  # what the flash writes at once
    baud: int = BAUD
    uf2_family: int = 0
    stack_size: int = STACK_BYTES
    own_ram: int = 0  # the board file's variables
    ring_samples: int = 0  # 0 for a board that is polled
    amplifier_hz: int = 0  # 0 if it samples at any rate
    amplifier_channels: int = 0  # 0 for any number
    amplifier_range_uv: int = 0  # 0 if it is not known where it saturates
    packet_bytes: int = MAX_PACKET_BYTES  # that the line takes at once

    @property
    def name(self) -> str:
        return self.source.stem

    @property
    def image_room(self) -> int:
        """The largest image, in bytes. A slot's last page says which slot is the newer."""
        return self.slot_size - self.page_size

    @property
    def payload_words(self) -> int:
        return (min(self.packet_bytes, MAX_PACKET_BYTES) - PACKET_OVERHEAD_BYTES) // WORD_BYTES

    @property
    def core(self) -> Core:
        if re.search(r"-mfloat-abi=(hard|softfp)", self.cpu):
            return Core.FPU
        return Core.SMALL if re.search(r"cortex-m(0|1|23)(?!\d)|armv6s?-m|\.base", self.cpu) else Core.NO_FPU

    def other_ram_bytes(self, inputs: int) -> int:
        """All that the firmware needs beside an image's arena."""
        return RUNTIME_RAM_BYTES - STACK_BYTES + self.stack_size + self.own_ram + ring_bytes(self.ring_samples, inputs)


def ring_bytes(samples: int, inputs: int) -> int:
    """Each sample has its index, and one place stays empty."""
    return 4 * (inputs + 1) * (max(samples, 1) + 1)


def bootloader_writes(uf2_family: int, start: int, end: int) -> bool:
    """It passes over the rest of a UF2 file without a word."""
    written = UF2_FLASH.get(uf2_family, range(2**32))
    return start in written and end - 1 in written


def board_names() -> list[str]:
    """A C file with a header beside it is a part that boards share."""
    return sorted(path.stem for path in BOARD_FILES.glob("*.c") if not path.with_suffix(".h").exists())


def _warn_of_slips(path: Path, settings: dict[str, str]) -> None:
    """Any other line of the comment is prose."""
    known = ("cpu", "emulator", *REQUIRED_NUMBERS, *OPTIONAL_NUMBERS)
    for key in (key for key in settings if key not in known):
        for meant in difflib.get_close_matches(key.lower(), known, n=1, cutoff=0.8):
            warnings.warn(f"{path}: `{key}` is no setting, and is passed over. Is `{meant}` meant?", stacklevel=2)


def _number(path: Path, key: str, text: str) -> int:
    try:
        return int(text, 0)
    except ValueError:
        raise InputError(f"{path}: `{key}: {text}` is no number. Mend its first comment.") from None


def _check(board: Board) -> None:
    for is_sound, rule in (
        (min(board.tick_hz, board.core_hz, board.baud) > 0, "tick_hz, core_hz and baud must be above 0"),
        (board.flash_word in FLASH_WORDS, "flash_word must be 4, 8, 16 or 32 bytes"),
        (board.page_size >= LEAST_PAGE_BYTES, f"page_size must be at least {LEAST_PAGE_BYTES}"),
        (
            board.image_room > 0 and board.slot_size % max(board.page_size, 1) == 0,
            "slot_size must be whole pages",
        ),
        (
            board.slots % max(board.page_size, 1) == 0,
            "slots must be a multiple of page_size, or an update would erase a part of what runs",
        ),
        (0 <= board.ring_samples <= MOST_RING_SAMPLES, f"ring_samples must be from 0 to {MOST_RING_SAMPLES}"),
        (board.packet_bytes >= LEAST_PACKET_BYTES, f"packet_bytes must be at least {LEAST_PACKET_BYTES}"),
    ):
        if not is_sound:
            raise InputError(f"{board.source}: {rule}. Mend its first comment.")


def board_named(name: str) -> Board:
    """One of ours, or the path of your own file."""
    path = BOARD_FILES / f"{name}.c" if name in board_names() else Path(name)
    if not path.is_file():
        raise InputError(f"no board {name!r}. Choose one of {', '.join(board_names())}, or give a board's C file.")
    settings = dict(SETTING.findall(path.read_text(encoding="utf-8", errors="replace")))
    if lacking := [key for key in ("cpu", *REQUIRED_NUMBERS) if key not in settings]:
        raise InputError(f"{path}: its first comment lacks {', '.join(lacking)}. Copy that of microbit.c.")
    _warn_of_slips(path, settings)
    numbers = {
        key: _number(path, key, settings[key]) for key in (*REQUIRED_NUMBERS, *OPTIONAL_NUMBERS) if key in settings
    }
    numbers.setdefault("core_hz", numbers["tick_hz"])
    numbers.setdefault("stack_size", AMPLIFIER_STACK_BYTES if numbers.get("ring_samples") else STACK_BYTES)
    board = Board(path, settings["cpu"], emulator=settings.get("emulator", path.stem).strip(), **numbers)
    _check(board)
    return board

"""Boards. Each is one C file whose first comment gives its processor and its memory."""

import re
from dataclasses import dataclass
from pathlib import Path

from ...errors import InputError

SOURCES = Path(__file__).parent / "c"
BOARD_FILES = SOURCES / "boards"
STACK_BYTES = 1280  # set aside; `verify` measures what is used
SETTING = re.compile(r"^ \* (\w+): (.+)$", re.MULTILINE)  # a line of that comment, such as " * ram: 0x20000000"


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
    tick_hz: int  # the processor's clock

    @property
    def name(self) -> str:
        return self.source.stem

    @property
    def image_room(self) -> int:
        """The largest image, in bytes. A slot's last page says which slot is the newer."""
        return self.slot_size - self.page_size


def board_names() -> list[str]:
    return sorted(path.stem for path in BOARD_FILES.glob("*.c"))


def board_named(name: str) -> Board:
    """One of ours, or the path of your own file."""
    path = BOARD_FILES / f"{name}.c" if name in board_names() else Path(name)
    if not path.is_file():
        raise InputError(f"no board {name!r}. Choose one of {', '.join(board_names())}, or give a board's C file.")
    settings = dict(SETTING.findall(path.read_text(encoding="utf-8", errors="replace")))
    try:
        cpu = settings["cpu"]
        numbers = ("flash", "slots", "slot_size", "page_size", "ram", "ram_size", "tick_hz")
        return Board(path, cpu, **{key: int(settings[key], 0) for key in numbers})
    except (KeyError, ValueError) as error:
        raise InputError(f"{path}: its first comment lacks {error}. Copy that of microbit.c.") from error

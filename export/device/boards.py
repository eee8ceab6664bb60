"""Boards. Each is one C file whose first comment gives its processor and its memory."""

import re
from dataclasses import dataclass
from pathlib import Path

from ...errors import InputError

SOURCES = Path(__file__).parent / "c"
STACK_BYTES = 1280  # set aside; `verify` measures what is used


@dataclass(frozen=True)
class Board:
    source: Path
    cpu: str
    flash: int
    slots: int
    slot_size: int
    page_size: int
    ram: int
    ram_size: int
    tick_hz: int

    @property
    def name(self) -> str:
        return self.source.stem

    @property
    def image_room(self) -> int:
        return self.slot_size - self.page_size


def board_names() -> list[str]:
    return sorted(path.stem for path in (SOURCES / "boards").glob("*.c"))


def board_named(name: str) -> Board:
    """One of ours, or the path of your own file."""
    path = SOURCES / "boards" / f"{name}.c" if name in board_names() else Path(name)
    if not path.is_file():
        raise InputError(f"no board {name!r}. Choose one of {', '.join(board_names())}, or give a board's C file.")
    facts = dict(re.findall(r"^ \* (\w+): (.+)$", path.read_text(encoding="utf-8", errors="replace"), re.MULTILINE))
    try:
        keys = ("flash", "slots", "slot_size", "page_size", "ram", "ram_size", "tick_hz")
        return Board(path, facts["cpu"], *(int(facts[key], 0) for key in keys))
    except (KeyError, ValueError) as error:
        raise InputError(f"{path}: its first comment lacks {error}. Copy that of microbit.c.") from error

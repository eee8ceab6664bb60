"""The lines of a text file, whatever its compression, encoding and line ends."""

import io
import math
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from ..errors import InputError
from .cells import SEPARATORS
from .unpacking import check_unpacked_size, unpacked

MAX_LINE_CHARACTERS = 1 << 16
MAX_BLANK_LINES = 2_000_000
SPACES = " \n\x1a\xa0"  # 0x1a is DOS's end of file
BLANKS = SPACES + SEPARATORS + '"'  # a line of these alone holds nothing
ENCODING_SAMPLE_BYTES = 1 << 20
# Of those that read a file as text, the lowest is taken. The library's own choice is the one that looks most like
# prose, which for a short table in UTF-8 can be Windows-1252.
ENCODING_RANKS = {"utf_8": 0, "utf_16": 0, "cp1252": 1, "latin_1": 2, "utf_16_le": 3, "utf_16_be": 3}
BLOCK_CHARACTERS = 1 << 19

# A line's number in its file, from 1, and its text. A plain pair, since a table may have millions of lines.
NumberedLine = tuple[int, str]


class LineBlock(NamedTuple):
    first_number: int
    lines: list[str]  # all of them, without their ends


def encoding_of(start: bytes) -> str:
    from charset_normalizer import from_bytes  # a monitor starts without it

    if len(start) == ENCODING_SAMPLE_BYTES:  # it must not end inside a character, so it ends with a line
        start = start[: (max(map(start.rfind, b"\r\n")) + 1) // 2 * 2]
    matches = from_bytes(start, threshold=math.inf, cp_isolation=list(ENCODING_RANKS))
    best = min(matches, key=lambda match: ("\0" in str(match)[:80], ENCODING_RANKS[match.encoding]))
    return "utf_8_sig" if best.encoding == "utf_8" else best.encoding


def _checked_block(path: Path, first_number: int, text: str) -> LineBlock:
    if "\0" in text:
        number = first_number + text.count("\n", 0, text.index("\0"))
        raise InputError(f"{path}: line {number} is not text. Mend it, or give CSV, or for a recording EDF or BDF.")
    lines = text.split("\n")
    if max(map(len, lines)) > MAX_LINE_CHARACTERS:
        number = next(k for k, line in enumerate(lines, first_number) if len(line) > MAX_LINE_CHARACTERS)
        raise InputError(f"{path}: line {number} is over {MAX_LINE_CHARACTERS} characters. Put each sample on a row.")
    return LineBlock(first_number, lines)


def line_blocks(path: Path) -> Iterator[LineBlock]:
    """Every line, some thousands at a time."""
    with unpacked(path) as raw:
        encoding = encoding_of(raw.read(ENCODING_SAMPLE_BYTES))
        raw.seek(0)
        text = io.TextIOWrapper(raw, encoding, errors="replace")
        next_number = 1
        characters = blank_lines = 0
        unfinished = ""
        while piece := text.read(BLOCK_CHARACTERS):
            characters += len(piece)
            check_unpacked_size(path, characters)
            if not piece.strip(SPACES):
                blank_lines += piece.count("\n")
            if blank_lines > MAX_BLANK_LINES:
                raise InputError(f"{path}: over {MAX_BLANK_LINES} of its lines are blank. Check the file.")
            block = _checked_block(path, next_number, unfinished + piece)
            unfinished = block.lines.pop()
            next_number += len(block.lines)
            yield block
        if unfinished:
            yield LineBlock(next_number, [unfinished])


def filled_lines(block: LineBlock) -> list[NumberedLine]:
    """Those that hold something."""
    if not "".join(block.lines).strip(BLANKS):
        return []
    return [(number, line) for number, line in enumerate(block.lines, block.first_number) if line.strip(BLANKS)]


def text_lines(path: Path) -> Iterator[NumberedLine]:
    """The lines that hold something."""
    for block in line_blocks(path):
        yield from filled_lines(block)

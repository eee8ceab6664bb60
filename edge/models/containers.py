"""UF2 and Intel HEX: the files that bootloaders and programmers take an image in."""

import io
import re
import struct
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

from ..errors import InputError
from ..kernels.program import MAGIC

UF2_START = b"UF2\nWQ]\x9e"
UF2_END = 0x0AB16F30
UF2_HAS_FAMILY = 0x2000
UF2_PAYLOAD_BYTES = 256
UF2_BLOCK = struct.Struct("<8s6I476sI")
INTEL_HEX_START = re.compile(rb":[0-9A-Fa-f]{10}")
ERASED = b"\xff"

Placed = Mapping[int, bytes]  # pieces of flash, by their addresses


class Uf2Block(NamedTuple):
    start: bytes
    flags: int
    address: int
    payload_bytes: int
    number: int
    block_count: int
    family: int
    payload: bytes
    end: int


def _in_uf2_blocks(placed: Placed) -> dict[int, bytearray]:
    """Bootloaders take only whole blocks, each at a multiple of its size."""
    blocks: dict[int, bytearray] = {}
    for address, content in sorted(placed.items()):
        before = address % UF2_PAYLOAD_BYTES
        for offset in range(-before, len(content), UF2_PAYLOAD_BYTES):
            block = blocks.setdefault(address + offset, bytearray(ERASED * UF2_PAYLOAD_BYTES))
            part = content[max(offset, 0) : offset + UF2_PAYLOAD_BYTES]
            start = max(-offset, 0)
            block[start : start + len(part)] = part
    return blocks


def as_uf2(placed: Placed, family: int) -> bytes:
    payloads = _in_uf2_blocks(placed)
    blocks = []
    for number, (address, payload) in enumerate(payloads.items()):
        block = Uf2Block(
            start=UF2_START,
            flags=UF2_HAS_FAMILY if family else 0,
            address=address,
            payload_bytes=UF2_PAYLOAD_BYTES,
            number=number,
            block_count=len(payloads),
            family=family,
            payload=bytes(payload),
            end=UF2_END,
        )
        blocks.append(UF2_BLOCK.pack(*block))
    return b"".join(blocks)


def as_intel_hex(placed: Placed) -> str:
    from intelhex import IntelHex

    records = IntelHex()
    for address, content in placed.items():
        records.frombytes(content, address)
    text = io.StringIO()
    records.write_hex_file(text)
    return text.getvalue()


def _from_uf2(data: bytes) -> list[bytes]:
    """Each run of blocks that follow one another in flash."""
    whole_blocks = data[: len(data) - len(data) % UF2_BLOCK.size]
    runs: list[list[bytes]] = []
    next_address = None
    for block in map(Uf2Block._make, UF2_BLOCK.iter_unpack(whole_blocks)):
        if block.address != next_address:
            runs.append([])
        runs[-1].append(block.payload[: block.payload_bytes])
        next_address = block.address + block.payload_bytes
    return [b"".join(run) for run in runs]


def _from_intel_hex(path: Path, data: bytes) -> list[bytes]:
    from intelhex import IntelHex, IntelHexError

    try:
        records = IntelHex(io.StringIO(data.decode("ascii", "replace")))
    except IntelHexError as error:
        raise InputError(f"{path}: the HEX file is damaged ({error}). Export it again.") from error
    return [bytes(records.tobinstr(start, end - 1)) for start, end in records.segments()]


def is_container(start: bytes) -> bool:
    return start.startswith(UF2_START) or bool(INTEL_HEX_START.match(start))


def unwrapped(path: Path, data: bytes) -> bytes:
    """The image that a container holds, alone or beside firmware. Any other file is given back as it is."""
    if not is_container(data):
        return data
    pieces = _from_uf2(data) if data.startswith(UF2_START) else _from_intel_hex(path, data)
    for piece in pieces:
        if piece.startswith(MAGIC):
            return piece
    raise InputError(f"{path}: it holds no image, or is damaged. Give a file from `export` or `firmware --image`.")

"""UF2 and Intel HEX: the files that bootloaders and programmers take an image in."""

import io
import math
import re
import struct
from pathlib import Path
from typing import NamedTuple

from ..errors import InputError

UF2_START = b"UF2\nWQ]\x9e"
UF2_END = 0x0AB16F30
UF2_HAS_FAMILY = 0x2000
UF2_PAYLOAD_BYTES = 256
UF2_BLOCK = struct.Struct("<8s6I476sI")
INTEL_HEX_START = re.compile(rb":[0-9A-Fa-f]{10}")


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


def as_uf2(image: bytes, address: int, family: int) -> bytes:
    block_count = math.ceil(len(image) / UF2_PAYLOAD_BYTES)
    blocks = []
    for number in range(block_count):
        offset = number * UF2_PAYLOAD_BYTES
        block = Uf2Block(
            start=UF2_START,
            flags=UF2_HAS_FAMILY if family else 0,
            address=address + offset,
            payload_bytes=UF2_PAYLOAD_BYTES,
            number=number,
            block_count=block_count,
            family=family,
            payload=image[offset : offset + UF2_PAYLOAD_BYTES].ljust(UF2_PAYLOAD_BYTES, b"\xff"),  # as erased flash
            end=UF2_END,
        )
        blocks.append(UF2_BLOCK.pack(*block))
    return b"".join(blocks)


def as_intel_hex(image: bytes, address: int) -> str:
    from intelhex import IntelHex

    records = IntelHex()
    records.frombytes(image, address)
    text = io.StringIO()
    records.write_hex_file(text)
    return text.getvalue()


def _from_uf2(data: bytes) -> bytes:
    whole_blocks = data[: len(data) - len(data) % UF2_BLOCK.size]
    blocks = map(Uf2Block._make, UF2_BLOCK.iter_unpack(whole_blocks))
    return b"".join(block.payload[: block.payload_bytes] for block in blocks)


def _from_intel_hex(path: Path, data: bytes) -> bytes:
    from intelhex import IntelHex, IntelHexError

    try:
        records = IntelHex(io.StringIO(data.decode("ascii", "replace")))
        start, end = records.segments()[0]
    except (IntelHexError, IndexError) as error:
        raise InputError(f"{path}: the HEX file is damaged ({error}). Export it again.") from error
    return bytes(records.tobinstr(start, end - 1))


def is_container(start: bytes) -> bool:
    return start.startswith(UF2_START) or bool(INTEL_HEX_START.match(start))


def unwrapped(path: Path, data: bytes) -> bytes:
    """What a container holds. Any other file is given back as it is."""
    if data.startswith(UF2_START):
        return _from_uf2(data)
    if INTEL_HEX_START.match(data):
        return _from_intel_hex(path, data)
    return data

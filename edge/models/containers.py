"""Taking an image out of the UF2 and Intel HEX files that `export` puts it in."""

import io
import re
import struct
from pathlib import Path

from ..errors import InputError

UF2_MAGIC, UF2_END, UF2_PAYLOAD = b"UF2\nWQ]\x9e", 0x0AB16F30, 256
UF2_BLOCK = struct.Struct("<8s6I476sI")
INTEL_HEX = re.compile(rb":[0-9A-Fa-f]{10}")


def unwrapped(path: Path, data: bytes) -> bytes:
    if data.startswith(UF2_MAGIC):
        blocks = UF2_BLOCK.iter_unpack(data[: len(data) - len(data) % UF2_BLOCK.size])
        return b"".join(block[7][: block[3]] for block in blocks)
    if not INTEL_HEX.match(data):
        return data
    from intelhex import IntelHex, IntelHexError

    try:
        records = IntelHex(io.StringIO(data.decode("ascii", "replace")))
        start, end = records.segments()[0]
    except (IntelHexError, IndexError) as error:
        raise InputError(f"{path}: the HEX file is damaged ({error}). Export it again.") from error
    return bytes(records.tobinstr(start, end - 1))

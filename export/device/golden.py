"""Golden vectors: an image, its inputs, and what the reference and the native stage make of them."""

import struct
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ...errors import InputError
from ...kernels.graph import Array

MAGIC = b"NGLD"
VERSION = 1
# The magic, the version, the image's bytes, the number of inputs, the number of output values, and the tolerance.
# Then come the image, each input after its length, the native output and the reference's.
HEADER = struct.Struct("<4s4if")
INPUT_LENGTH = struct.Struct("<I")


@dataclass(frozen=True)
class Golden:
    image: bytes
    inputs: Sequence[Array]  # flat float32, one for each input
    native: Array  # every value of the image's one output, bit for bit
    reference: Array
    tolerance: float  # of the largest magnitude in each column of the reference

    def to_bytes(self) -> bytes:
        header = HEADER.pack(MAGIC, VERSION, len(self.image), len(self.inputs), len(self.native), self.tolerance)
        parts = [header, self.image]
        for values in self.inputs:
            parts += [INPUT_LENGTH.pack(len(values)), values.astype("<f4").tobytes()]
        parts += [self.native.astype("<f4").tobytes(), self.reference.astype("<f8").tobytes()]
        return b"".join(parts)


def _parse(data: bytes) -> Golden:
    """Raises ValueError or struct.error unless it is whole."""
    magic, version, image_bytes, input_count, output_length, tolerance = HEADER.unpack_from(data)
    if magic != MAGIC or version != VERSION:
        raise ValueError(magic)
    offset = HEADER.size + image_bytes
    image = data[HEADER.size : offset]
    inputs = []
    for _ in range(input_count):
        (length,) = INPUT_LENGTH.unpack_from(data, offset)
        values = np.frombuffer(data, "<f4", length, offset + INPUT_LENGTH.size)
        inputs.append(values)
        offset += INPUT_LENGTH.size + values.nbytes
    native = np.frombuffer(data, "<f4", output_length, offset)
    reference = np.frombuffer(data, "<f8", output_length, offset + native.nbytes)
    return Golden(image, inputs, native, reference, tolerance)


def read_golden(path: Path) -> Golden:
    data = path.read_bytes()
    try:
        return _parse(data)
    except (ValueError, struct.error) as error:
        raise InputError(f"{path}: not a whole golden vector. Take it from the repository again.") from error

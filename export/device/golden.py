"""Golden vectors: an image, its inputs, and what the reference and the native stage make of them."""

import struct
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ...errors import InputError
from ...kernels.graph import Array

MAGIC, VERSION = b"NGLD", 1
HEADER = struct.Struct("<4s4if")


@dataclass(frozen=True)
class Golden:
    image: bytes
    inputs: Sequence[Array]  # flat float32, one for each input
    native: Array  # every value of the image's one output, bit for bit
    reference: Array
    tolerance: float  # of the largest magnitude in each column of the reference

    def to_bytes(self) -> bytes:
        counts = (len(self.image), len(self.inputs), len(self.native))
        inputs = [struct.pack("<i", len(values)) + values.astype("<f4").tobytes() for values in self.inputs]
        expected = [self.native.astype("<f4").tobytes(), self.reference.astype("<f8").tobytes()]
        return b"".join([HEADER.pack(MAGIC, VERSION, *counts, self.tolerance), self.image, *inputs, *expected])


def read_golden(path: Path) -> Golden:
    data = path.read_bytes()
    try:
        magic, version, image_size, input_count, count, tolerance = HEADER.unpack_from(data)
        if (magic, version) != (MAGIC, VERSION):
            raise ValueError(magic)
        at, inputs = HEADER.size + image_size, []
        for _ in range(input_count):
            inputs.append(np.frombuffer(data, "<f4", struct.unpack_from("<I", data, at)[0], at + 4))
            at += 4 + inputs[-1].nbytes
        native, reference = np.frombuffer(data, "<f4", count, at), np.frombuffer(data, "<f8", count, at + 4 * count)
    except (ValueError, struct.error) as error:
        raise InputError(f"{path}: not a whole golden vector. Take it from the repository again.") from error
    return Golden(data[HEADER.size : HEADER.size + image_size], inputs, native, reference, tolerance)

"""A model's weights, however the last tool that saved its file has stored them."""

import math
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from ..errors import InputError
from ..kernels.graph import Array
from .protobuf import Tensor

MAX_MODEL_BYTES = 1 << 28
STORED_TYPES = {1: "<f4", 6: "<i4", 7: "<i8", 11: "<f8"}  # by ONNX's numbers
USE_THE_ORIGINAL = "Use the file that neoedge wrote."


class Weights:
    def __init__(self, name: str, tensors: Mapping[str, Tensor]) -> None:
        self._name = name
        self._tensors = tensors
        self._external_bytes = 0

    def _external(self, tensor: Tensor, size: int) -> bytes:
        location = tensor.external["location"]
        if Path(location).is_absolute() or ".." in Path(location).parts:
            raise InputError(f"{self._name}: its external data, {location!r}, lies outside its folder. Save it whole.")
        path = Path(self._name).parent / location
        if not path.is_file():
            raise InputError(f"{self._name}: its weights are external data, and {path} is missing. Copy that too.")
        self._external_bytes += size
        if self._external_bytes > MAX_MODEL_BYTES:
            raise InputError(f"{self._name}: its external data is over 256 MB, which no model is. Check the file.")
        with path.open("rb") as file:
            file.seek(min(max(0, int(tensor.external.get("offset", 0))), path.stat().st_size))
            data = file.read(size)
        if len(data) < size:
            raise InputError(f"{self._name}: its external data in {path} is cut short. Copy that again.")
        return data

    def named(self, key: str) -> Array:
        """Raises ValueError if they are damaged."""
        tensor = self._tensors.get(key)
        if tensor is None:
            raise InputError(
                f"{self._name}: its weights {key[:40]!r} are gone. A tool that optimises ONNX files drops or renames "
                f"those that only neoedge reads. {USE_THE_ORIGINAL}"
            )
        if tensor.type_number not in STORED_TYPES:
            raise InputError(
                f"{self._name}: its weights {key[:40]!r} were converted to another type. {USE_THE_ORIGINAL}"
            )
        if min(tensor.shape, default=0) < 0:
            raise ValueError(f"{key} has a negative size")
        dtype = np.dtype(STORED_TYPES[tensor.type_number])
        data = self._external(tensor, dtype.itemsize * math.prod(tensor.shape)) if tensor.external else tensor.data
        values = np.frombuffer(data, dtype) if data else np.array(tensor.integers, dtype)
        return values.reshape(tensor.shape).astype("<f4" if dtype.kind == "f" else "<i8", copy=False)

"""Just enough of ONNX's wire format to read metadata and weights, so that a monitor needs only NumPy."""

from collections.abc import Iterator

import numpy as np

from ..kernels.graph import Array

TENSOR_TYPES = {1: "<f4", 7: "<i8"}


def _varint(data: memoryview, at: int) -> tuple[int, int]:
    value = 0
    for size in range(10):
        value |= (data[at + size] & 0x7F) << 7 * size
        if data[at + size] < 0x80:
            return value, at + size + 1
    raise ValueError("a number does not end")


def _fields(data: memoryview) -> Iterator[tuple[int, int, memoryview]]:
    """Each field's number, and its value as a number or as bytes."""
    at = 0
    while at < len(data):
        key, at = _varint(data, at)
        value, at = _varint(data, at) if key & 7 in (0, 2) else (0, at)
        size = {0: 0, 1: 8, 2: value, 5: 4}[key & 7]
        if at + size > len(data):
            raise ValueError("a field is cut short")
        yield key >> 3, value, data[at : at + size]
        at += size


def _tensor(data: memoryview) -> tuple[str, Array]:
    shape, name, kind, raw = [], "", 0, data[:0]
    for field, value, content in _fields(data):
        if field == 1:
            shape.append(value)
        kind = value if field == 2 else kind
        name = str(content, "utf-8") if field == 8 else name
        raw = content if field == 9 else raw
    readable = kind in TENSOR_TYPES and len(raw)
    return name, np.frombuffer(raw, TENSOR_TYPES[kind]).reshape(shape) if readable else np.empty(0)


def read_onnx(data: bytes) -> tuple[dict[str, str], dict[str, Array]]:
    """A model's metadata and its graph's initializers. Raises ValueError or LookupError on other bytes."""
    metadata, weights = {}, {}
    for field, _, content in _fields(memoryview(data)):
        if field == 14:
            entry = {number: str(text, "utf-8") for number, _, text in _fields(content)}
            metadata[entry[1]] = entry.get(2, "")
        elif field == 7:
            weights = dict(_tensor(tensor) for number, _, tensor in _fields(content) if number == 5)
    return metadata, weights

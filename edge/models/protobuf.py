"""Just enough of ONNX's wire format to read metadata and weights, so that a monitor needs only NumPy.

A message is a run of fields. Each starts with a key, which holds its number and how its value is written.
"""

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..kernels.graph import Array

# How a value is written.
VARINT = 0
LENGTH_AND_BYTES = 2
FIXED_SIZES = {1: 8, 5: 4}

# The numbers of the fields that we read, from onnx.proto.
MODEL_GRAPH = 7
MODEL_METADATA = 14
GRAPH_INITIALIZER = 5
ENTRY_KEY = 1
ENTRY_VALUE = 2
TENSOR_DIMENSION = 1
TENSOR_TYPE = 2
TENSOR_NAME = 8
TENSOR_RAW_DATA = 9

TENSOR_TYPES = {1: "<f4", 7: "<i8"}
ONNX_START = re.compile(rb"\x08[\x03-\x1f]\x12")  # the version of the format, then the key of the producer's name


class Field(NamedTuple):
    number: int
    integer: int  # its value, if that is a varint
    content: memoryview  # its value otherwise


def starts_as_onnx(start: bytes) -> bool:
    return bool(ONNX_START.match(start))


def _varint(data: memoryview, at: int) -> tuple[int, int]:
    """A number, and where it ends. It has 7 bits in each byte, lowest first; a byte's top bit says that more follow."""
    value = 0
    for index in range(10):
        byte = data[at + index]
        value |= (byte & 0x7F) << (7 * index)
        if byte < 0x80:
            return value, at + index + 1
    raise ValueError("a number does not end")


def _fields(data: memoryview) -> Iterator[Field]:
    at = 0
    while at < len(data):
        key, at = _varint(data, at)
        number, written_as = divmod(key, 8)
        integer = size = 0
        if written_as == VARINT:
            integer, at = _varint(data, at)
        elif written_as == LENGTH_AND_BYTES:
            size, at = _varint(data, at)
        else:
            size = FIXED_SIZES[written_as]
        if at + size > len(data):
            raise ValueError("a field is cut short")
        yield Field(number, integer, data[at : at + size])
        at += size


def _tensor(data: memoryview) -> tuple[str, Array]:
    """Its name and its values. Weights are always raw data; a tensor of any other kind comes back empty."""
    shape = []
    name = ""
    dtype = None
    raw = data[:0]
    for field in _fields(data):
        if field.number == TENSOR_DIMENSION:
            shape.append(field.integer)
        elif field.number == TENSOR_TYPE:
            dtype = TENSOR_TYPES.get(field.integer)
        elif field.number == TENSOR_NAME:
            name = str(field.content, "utf-8")
        elif field.number == TENSOR_RAW_DATA:
            raw = field.content
    if dtype is None or not len(raw):
        return name, np.empty(0)
    return name, np.frombuffer(raw, dtype).reshape(shape)


def read_onnx(data: bytes) -> tuple[dict[str, str], dict[str, Array]]:
    """A model's metadata and its graph's initializers. Raises ValueError or LookupError on other bytes."""
    metadata: dict[str, str] = {}
    weights: dict[str, Array] = {}
    for field in _fields(memoryview(data)):
        if field.number == MODEL_METADATA:
            entry = {part.number: str(part.content, "utf-8") for part in _fields(field.content)}
            metadata[entry[ENTRY_KEY]] = entry.get(ENTRY_VALUE, "")
        elif field.number == MODEL_GRAPH:
            weights = dict(_tensor(part.content) for part in _fields(field.content) if part.number == GRAPH_INITIALIZER)
    return metadata, weights

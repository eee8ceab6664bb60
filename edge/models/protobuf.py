"""Just enough of ONNX's wire format to read metadata and weights, so that a monitor needs only NumPy.

A message is a run of fields. Each starts with a key, which holds its number and how its value is written.
"""

import re
from collections.abc import Iterator
from typing import NamedTuple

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
TENSOR_FLOAT_DATA = 4
TENSOR_INT32_DATA = 5
TENSOR_INT64_DATA = 7
TENSOR_NAME = 8
TENSOR_RAW_DATA = 9
TENSOR_DOUBLE_DATA = 10
TENSOR_EXTERNAL_DATA = 13

# The version of the format, then the key of the producer's name or of one of the fields that follow that.
ONNX_START = re.compile(rb"\x08[\x03-\x1f][\x12\x1a\x22\x28\x32\x3a]")


class Tensor(NamedTuple):
    """As it is stored. Its values are in one of the last three."""

    type_number: int
    shape: list[int]
    data: bytes
    integers: list[int]
    external: dict[str, str]  # `location`, and perhaps `offset` and `length`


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


def _entry(data: memoryview) -> tuple[str, str]:
    parts = {part.number: str(part.content, "utf-8") for part in _fields(data)}
    return parts[ENTRY_KEY], parts.get(ENTRY_VALUE, "")


def _integers(field: Field) -> Iterator[int]:
    """A repeated number has a field each time, or all are packed into one."""
    values = [] if len(field.content) else [field.integer]
    at = 0
    while at < len(field.content):
        value, at = _varint(field.content, at)
        values.append(value)
    return ((value + 2**63) % 2**64 - 2**63 for value in values)


def _tensor(data: memoryview) -> tuple[str, Tensor]:
    name = ""
    type_number = 0
    shape: list[int] = []
    integers: list[int] = []
    pieces = []
    external = []
    for field in _fields(data):
        if field.number == TENSOR_DIMENSION:
            shape += _integers(field)
        elif field.number == TENSOR_TYPE:
            type_number = field.integer
        elif field.number == TENSOR_NAME:
            name = str(field.content, "utf-8")
        elif field.number in (TENSOR_RAW_DATA, TENSOR_FLOAT_DATA, TENSOR_DOUBLE_DATA):  # all are little-endian
            pieces.append(field.content)
        elif field.number in (TENSOR_INT32_DATA, TENSOR_INT64_DATA):
            integers += _integers(field)
        elif field.number == TENSOR_EXTERNAL_DATA:
            external.append(_entry(field.content))
    return name, Tensor(type_number, shape, b"".join(pieces), integers, dict(external))


def read_onnx(data: bytes) -> tuple[dict[str, str], dict[str, Tensor]]:
    """A model's metadata and its graph's initializers. Raises ValueError or LookupError on other bytes."""
    metadata: list[tuple[str, str]] = []
    tensors: dict[str, Tensor] = {}
    for field in _fields(memoryview(data)):
        if field.number == MODEL_METADATA:
            metadata.append(_entry(field.content))
        elif field.number == MODEL_GRAPH:
            tensors = dict(_tensor(part.content) for part in _fields(field.content) if part.number == GRAPH_INITIALIZER)
    return dict(metadata), tensors

"""Compiling streams to the image that the interpreter runs, on the host and on a device alike."""

from __future__ import annotations

import json
import math
import struct
import zlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

from .builds import fastest
from .graph import NUMBERS, Stream, in_order

MAGIC = b"NIMG"
VERSION = 1
HEADER = struct.Struct("<4siI7i")
NODE = struct.Struct("<12i")
PORT = struct.Struct("<4i")
HOST_BLOCK_S = Fraction(16)  # long enough to fill the lanes, short enough to stay in cache
DEVICE_BLOCK_S = Fraction(1, 8)
MAX_NOTES_BYTES = 1 << 22

REFUSALS = {
    -1: "it is not a device image",
    -2: "it has a format version that this release does not know",
    -3: "it is cut short, or its sizes disagree",
    -4: "its CRC is wrong",
    -5: "its stages are not wired soundly",
    -6: "a stage is unknown or has impossible settings",
    -7: "a table holds a value that is not finite",
    -8: "its arena does not fit the RAM",
}


class ImageError(ValueError):
    """The interpreter refuses an image."""


@dataclass(frozen=True)
class Output:
    node: int
    width: int
    period_s: Fraction
    delay_s: Fraction


@dataclass(frozen=True)
class Program:
    image: bytes
    inputs: tuple[Output, ...]
    outputs: Mapping[str, Output]
    about: Mapping[str, Any]  # whatever the caller wants to travel with the image
    streams: Sequence[Stream] = field(default=(), repr=False)  # by node; not kept in an image

    @property
    def delay_s(self) -> Fraction:
        return max(output.delay_s for output in self.outputs.values())

    def arena_bytes(self, lanes: int = 1) -> int:
        return _checked_arena(self.image, lanes)

    def node(self, index: int) -> tuple[str, int]:
        """The name of a node's stage, and the width of its frames."""
        number, width = NODE.unpack_from(self.image, HEADER.size + index * NODE.size)[:2]
        return next(name for name, known in NUMBERS.items() if known == number), width


def _checked_arena(image: bytes, lanes: int) -> int:
    size: int = fastest.plan(image, lanes)
    if size < 0:
        raise ImageError(REFUSALS[size])
    return size


def _capacities(streams: Sequence[Stream], block_s: Fraction) -> dict[bytes, int]:
    """Frames in each buffer: a window, what piles up while a slower input catches up, and a block."""
    held = dict.fromkeys((stream.key for stream in streams), 0)
    for stream in streams:
        latest_s = max((port.ready_s for port in stream.ports), default=Fraction(0))
        for port in stream.ports:
            early_s = latest_s - port.ready_s + port.source.jitter_s if len(stream.ports) > 1 else 0
            needed = port.window - 1 + math.ceil(early_s / port.source.period_s)
            held[port.source.key] = max(held[port.source.key], needed)
    return {stream.key: held[stream.key] + stream.gives * _steps(stream, block_s) for stream in streams}


def _steps(stream: Stream, block_s: Fraction) -> int:
    steps = math.ceil(block_s / stream.step_s)
    return steps if block_s <= DEVICE_BLOCK_S else max(steps, 16)


def _place(node: int, stream: Stream) -> Output:
    return Output(node, stream.width, stream.period_s, max(stream.delay_s, Fraction(0)))


def compile_program(
    inputs: Sequence[Stream],
    outputs: Mapping[str, Stream],
    block_s: Fraction = HOST_BLOCK_S,
    about: Mapping[str, Any] | None = None,
) -> Program:
    streams = in_order(inputs, outputs.values())
    index = {stream.key: node for node, stream in enumerate(streams)}
    capacities = _capacities(streams, block_s)
    tapped = {stream.key for stream in outputs.values()}
    nodes, ports, tables = bytearray(), bytearray(), bytearray()
    offsets: dict[bytes, int] = {}
    for stream in streams:
        table = stream.values.tobytes()
        if table not in offsets:
            offsets[table] = len(tables) // 4
            tables += table
        shape = (NUMBERS[stream.kind], stream.width, stream.gives, capacities[stream.key])
        extent = (len(ports) // PORT.size, len(stream.ports), offsets[table], stream.values.size)
        nodes += NODE.pack(*shape, *extent, stream.key in tapped, *(*stream.options, 0, 0, 0)[:3])
        for port in stream.ports:
            ports += PORT.pack(index[port.source.key], port.window, port.hop, port.lead)
    given = tuple(_place(node, stream) for node, stream in enumerate(inputs))
    placed = {name: _place(index[stream.key], stream) for name, stream in outputs.items()}
    notes = {
        "periods_s": [str(stream.period_s) for stream in inputs],
        "outputs": {name: [out.node, str(out.period_s), str(out.delay_s)] for name, out in placed.items()},
        "about": about or {},
    }
    packed = zlib.compress(json.dumps(notes, separators=(",", ":")).encode(), 9 if about else 0)
    packed += bytes(-len(packed) % 4)
    rates = {1 / stream.period_s for stream in inputs}
    rate_hz = int(min(rates)) if len(rates) == 1 and min(rates).denominator == 1 else 0
    body = bytes(nodes + ports + tables + packed)
    counts = (len(streams), len(ports) // PORT.size, len(tables) // 4, len(packed), len(inputs), rate_hz)
    image = sealed(HEADER.pack(MAGIC, VERSION, 0, HEADER.size + len(body), *counts) + body)
    _checked_arena(image, 1)
    return Program(image, given, placed, about or {}, streams)


def sealed(image: bytes) -> bytes:
    """The image with the CRC that fits it."""
    return image[:8] + struct.pack("<I", zlib.crc32(image[12:])) + image[12:]


def read_program(image: bytes) -> Program:
    """The program in an image, which the device's own loader checks first."""
    _checked_arena(image, 1)
    size, node_count, _, _, notes_size, input_count, _ = HEADER.unpack_from(image)[3:]
    nodes = list(NODE.iter_unpack(image[HEADER.size : HEADER.size + node_count * NODE.size]))

    def output(node: int, period_s: str, delay_s: str) -> Output:
        times_s = [Fraction(*map(int, text.split("/"))) for text in (period_s, delay_s)]
        if not (0 <= node < node_count and Fraction(1, 32768) <= times_s[0] <= 7200 and 0 <= times_s[1] <= 7200):
            raise ValueError(node)
        return Output(node, nodes[node][1], *times_s)

    try:
        notes = json.loads(zlib.decompressobj().decompress(image[size - notes_size : size], MAX_NOTES_BYTES))
        inputs = tuple(output(node, notes["periods_s"][node], "0") for node in range(input_count))
        outputs = {name: output(*entry) for name, entry in notes["outputs"].items()}
        if not outputs or not all(nodes[out.node][8] for out in outputs.values()):
            raise ValueError(outputs)
        return Program(image[:size], inputs, outputs, dict(notes["about"]))
    except (ValueError, LookupError, TypeError, AttributeError, ZeroDivisionError, zlib.error) as error:
        raise ImageError("its description of its outputs is damaged") from error

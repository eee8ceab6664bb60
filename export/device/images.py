"""Compiling models and measures into a device image."""

import io
import struct
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from ...errors import InputError
from ...files import PathLike, write_whole
from ...inspection import RUNTIME_RAM_BYTES, describe_image
from ...kernels.program import DEVICE_BLOCK_S, Program, compile_program
from ...models.containers import UF2_BLOCK, UF2_END, UF2_MAGIC, UF2_PAYLOAD
from ...models.measures import MEASURED, MEASURES, Inputs
from ...models.model import Model, image_about, load, read_image
from ...pipeline.pipeline import model_streams
from ...recordings.montage import MAX_CHANNELS
from ...recordings.recording import given_rate
from .boards import board_named

FORMATS = ("image", "hex", "uf2", "c")
DEFAULT_BOARD = "mps2-an386"


def device_program(models: Sequence[Model], channels: int, rate_hz: int, measures: bool) -> Program:
    """Channels alternate left and right. An ECG, where a model reads one, comes after them."""
    inputs = Inputs(rate_hz, [("left", "right")[k % 2] for k in range(channels)], any(m.uses_ecg for m in models))
    outputs, cards = model_streams(inputs, models)
    outputs = {**inputs.outputs(MEASURES, MEASURED if measures else ()), **outputs}
    return compile_program(inputs.streams, outputs, DEVICE_BLOCK_S, image_about(cards, channels))


def _intel_hex(image: bytes, address: int) -> str:
    from intelhex import IntelHex

    records, text = IntelHex(), io.StringIO()
    records.frombytes(image, address)
    records.write_hex_file(text)
    return text.getvalue()


def _uf2(image: bytes, address: int, family: int) -> bytes:
    starts = range(0, len(image), UF2_PAYLOAD)
    return b"".join(
        UF2_BLOCK.pack(
            UF2_MAGIC, 0x2000 * bool(family), address + at, UF2_PAYLOAD, k, len(starts), family,
            image[at : at + UF2_PAYLOAD].ljust(UF2_PAYLOAD, b"\xff"), UF2_END,
        )
        for k, at in enumerate(starts)
    )  # fmt: skip


def c_array(program: Program) -> str:
    words = [f"0x{word:08x}u," for (word,) in struct.iter_unpack("<I", program.image)]
    outputs = [
        f" *   {name.replace('*', '')}: node {out.node}, {out.width} wide, every {float(out.period_s):g} s"
        for name, out in program.outputs.items()
    ]
    return "\n".join(
        [
            "/* A neoedge image, for a little-endian processor. Its outputs:",
            *outputs,
            " */",
            f"const int neoedge_image_size = {len(program.image)}, neoedge_image_inputs = {len(program.inputs)};",
            f"const int neoedge_arena_bytes = {program.arena_bytes()};",
            f"float neoedge_arena[{program.arena_bytes() // 4}];",
            "const unsigned int neoedge_image[] = {",
            *("    " + " ".join(words[at : at + 8]) for at in range(0, len(words), 8)),
            "};\n",
        ]
    )


def export_image(
    models: Sequence[PathLike],
    out: PathLike,
    *,
    format: str = "image",
    channels: int = 2,
    rate_hz: float = 256,
    measures: bool | None = None,
    board: str | None = None,
    address: int | None = None,
    uf2_family: int = 0,
) -> dict[str, Any]:
    """Write a device image, and return what `inspect` says of it.

    It holds the models, and with `measures` (the default when there is no model) the measures that need
    no training. With `board`, an image that does not fit is refused. HEX and UF2 files are placed at
    `address`, by default the board's first slot.
    """
    loaded = [model for path in models if isinstance(model := load(path), Model)]
    measures = not models if measures is None else measures
    if len(loaded) < len(models) or not (loaded or measures):
        raise InputError("an image is made from ONNX models, the measures, or both. Give a model or --measures.")
    if format not in FORMATS:
        raise InputError(f"--format {format}: choose one of {', '.join(FORMATS)}.")
    if not 1 <= channels <= MAX_CHANNELS or given_rate(rate_hz).denominator != 1:
        raise InputError(f"give --channels from 1 to {MAX_CHANNELS}, and a whole number for --rate.")
    program, target = device_program(loaded, channels, int(rate_hz), measures), board_named(board or DEFAULT_BOARD)
    needs = (
        ("RAM", program.arena_bytes() + RUNTIME_RAM_BYTES, target.ram_size),
        ("flash", len(program.image), target.image_room),
    )
    for memory, needed, room in needs if board else ():
        if needed > room:
            raise InputError(
                f"the image needs {needed} bytes of {memory}; {target.name} has {room}. Use fewer channels or models."
            )
    address = target.slots if address is None else address
    if not (0 <= address < 2**32 - len(program.image) and address % 4 == 0 and 0 <= uf2_family < 2**32):
        raise InputError("give --address and --uf2-family as 32-bit numbers, the address a multiple of 4.")
    encoders: dict[str, Callable[[], bytes | str]] = {
        "image": lambda: program.image,
        "hex": lambda: _intel_hex(program.image, address),
        "uf2": lambda: _uf2(program.image, address, uf2_family),
        "c": lambda: c_array(program),
    }
    write_whole(Path(out), encoders[format]())
    return describe_image(read_image(str(out), program.image))

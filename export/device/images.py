"""Compiling models and measures into a device image."""

import struct
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ...errors import InputError
from ...files import PathLike, write_whole
from ...inspection import RUNTIME_RAM_BYTES, describe_image
from ...kernels.program import Program
from ...models import roles
from ...models.conclusions import conclusions
from ...models.containers import as_intel_hex, as_uf2
from ...models.detectors import check_threshold, tuned
from ...models.front_end import Inputs
from ...models.image import image_about, read_image
from ...models.loading import load
from ...models.measures import MEASURES
from ...models.model import Model
from ...models.uncleaned import uncleaned
from ...pipeline.channels import refusing_too_many_channels
from ...pipeline.pipeline import model_streams, named
from ...recordings.montage import MAX_CHANNELS
from ...recordings.recording import given_rate
from .boards import Board, board_named

FORMATS = ("image", "hex", "uf2", "c")
DEFAULT_BOARD = "mps2-an386"
WORDS_PER_LINE = 8


def device_program(
    models: Sequence[Model], channels: int, rate_hz: int, measures: bool, threshold: float | None = None
) -> Program:
    """Channels alternate left and right. An ECG, where a model reads one, comes after them."""
    sides = ["right" if channel % 2 else "left" for channel in range(channels)]
    inputs = Inputs(rate_hz, sides, has_ecg=any(model.uses_ecg for model in models))
    by_name = named(tuned(model, channels, threshold) for model in models)
    cards = {name: model.card for name, model in by_name.items()}
    outputs = (inputs.outputs(MEASURES) if measures else {}) | model_streams(inputs, by_name)
    outputs |= conclusions(outputs, cards, sides)
    with refusing_too_many_channels():
        return inputs.device_program(outputs, image_about(cards, channels))


def c_array(program: Program) -> str:
    words = [f"0x{word:08x}u," for (word,) in struct.iter_unpack("<I", program.image)]
    outputs = [
        # Without its stars a name cannot end the comment.
        f" *   {name.replace('*', '')}: node {output.node}, {output.width} wide, every {float(output.period_s):g} s"
        for name, output in program.outputs.items()
    ]
    lines = [
        "/* A neoedge image, for a little-endian processor. Its outputs:",
        *outputs,
        " */",
        f"const int neoedge_image_size = {len(program.image)}, neoedge_image_inputs = {len(program.inputs)};",
        f"const int neoedge_arena_bytes = {program.arena_bytes()};",
        f"float neoedge_arena[{program.arena_bytes() // 4}];",
        "const unsigned int neoedge_image[] = {",
        *("    " + " ".join(words[at : at + WORDS_PER_LINE]) for at in range(0, len(words), WORDS_PER_LINE)),
        "};",
    ]
    return "\n".join(lines) + "\n"


def _check_fits(program: Program, board: Board) -> None:
    for memory, needed, room in (
        ("RAM", program.arena_bytes() + RUNTIME_RAM_BYTES, board.ram_size),
        ("flash", len(program.image), board.image_room),
    ):
        if needed > room:
            raise InputError(
                f"the image needs {needed} bytes of {memory}; {board.name} has {room}. Use fewer channels or models."
            )


def _encoded(program: Program, format: str, address: int, uf2_family: int) -> bytes | str:
    is_address_sound = 0 <= address < 2**32 - len(program.image) and address % 4 == 0
    if not (is_address_sound and 0 <= uf2_family < 2**32):
        raise InputError("give --address and --uf2-family as 32-bit numbers, the address a multiple of 4.")
    if format == "hex":
        return as_intel_hex(program.image, address)
    if format == "uf2":
        return as_uf2(program.image, address, uf2_family)
    return c_array(program) if format == "c" else program.image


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
    threshold: float | None = None,
    cleaning: bool = True,
) -> dict[str, Any]:
    """Write a device image, and return what `inspect` says of it.

    It holds the models, and with `measures` (the default when there is no model) the measures that need
    no training. With `board`, an image that does not fit is refused. HEX and UF2 files are placed at
    `address`, by default the board's first slot. `threshold` is a seizure model's.
    Without `cleaning`, the models take less RAM and a ward can fool them.
    """
    loaded = [model for model in map(load, models) if isinstance(model, Model)]
    if measures is None:
        measures = not models
    if len(loaded) < len(models) or not (loaded or measures):
        raise InputError("an image is made from ONNX models, the measures, or both. Give a model or --measures.")
    if format not in FORMATS:
        raise InputError(f"--format {format}: choose one of {', '.join(FORMATS)}.")
    if not 1 <= channels <= MAX_CHANNELS or given_rate(rate_hz).denominator != 1:
        raise InputError(f"give --channels from 1 to {MAX_CHANNELS}, and a whole number for --rate.")
    if not cleaning:
        if measures:
            raise InputError("--no-cleaning is for models alone, since the rule is not safe without it. Leave it out.")
        loaded = [uncleaned(model) for model in loaded]
    check_threshold(threshold)
    if threshold is not None and all(model.card.role != roles.SEIZURES for model in loaded):
        raise InputError("--threshold is a seizure model's. Give one, such as builtin:seizures.")
    program = device_program(loaded, channels, int(rate_hz), measures, threshold)
    target = board_named(board or DEFAULT_BOARD)
    if board:
        _check_fits(program, target)
    write_whole(Path(out), _encoded(program, format, target.slots if address is None else address, uf2_family))
    return describe_image(read_image(str(out), program.image))

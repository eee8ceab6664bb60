"""Compiling models and measures into a device image."""

import time
import warnings
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path

from ...arguments import with_plain_arguments
from ...errors import InputError
from ...files import JsonObject, PathLike, replacing, write_whole
from ...inspection import RUNTIME_RAM_BYTES, describe_image
from ...kernels.buffers import LONG_DEVICE_BLOCK_S
from ...kernels.graph import MOST_PORTS
from ...kernels.program import Program
from ...models import roles
from ...models.ages import NO_GRADE, is_preterm
from ...models.conclusions import conclusions
from ...models.containers import UF2_PAYLOAD_BYTES, as_intel_hex, as_uf2
from ...models.detectors import check_threshold, tuned
from ...models.front_end import Inputs
from ...models.image import Image, image_about, read_image
from ...models.loading import load
from ...models.measures import MEASURES
from ...models.model import Model
from ...models.uncleaned import uncleaned
from ...pipeline.pipeline import model_streams, named
from ...pipeline.wide import refusing_too_many_channels
from ...recordings.infant import weeks_given
from ...recordings.recording import given_rate
from .boards import Board, board_named, bootloader_writes
from .budget import budget_on, check_fits, check_keeps_up, needs_shorter_blocks
from .c_files import HEADER_START, c_array, c_header
from .directory import with_directory
from .signing import signature_beside, signature_for
from .watches import watches

FORMATS = ("image", "hex", "uf2", "c")
DEFAULT_BOARD = "mps2-an386"
SMALL_CHIP_BYTES = 32 * 1024


def _chip_ram_bytes(program: Program) -> int:
    """Of the smallest chip that holds it. RAM comes in powers of two."""
    return 1 << (program.arena_bytes() + RUNTIME_RAM_BYTES - 1).bit_length()


def bare_program(
    models: Sequence[Model],
    channels: int,
    rate_hz: int,
    measures: bool,
    threshold: float | None = None,
    least_ram: bool = False,
    age_weeks: float | None = None,
) -> Program:
    """Without a directory. Channels alternate left and right. An ECG, where a model reads one, comes after them.

    Long blocks save cycles and take RAM. They are used unless that would call for a larger chip, or the chip
    is so small that its firmware needs every byte."""
    sides = ["right" if channel % 2 else "left" for channel in range(channels)] if channels > 1 else [""]
    inputs = Inputs(rate_hz, sides, has_ecg=any(model.uses_ecg for model in models))
    by_name = named(tuned(model, channels, threshold) for model in models)
    cards = {name: model.card for name, model in by_name.items()}
    outputs = (inputs.outputs(MEASURES) if measures else {}) | model_streams(inputs, by_name)
    outputs |= conclusions(outputs, cards, sides, age_weeks=age_weeks)
    with refusing_too_many_channels():
        short = inputs.device_program(outputs, image_about(cards, channels, age_weeks))
    if least_ram or _chip_ram_bytes(short) <= SMALL_CHIP_BYTES:
        return short
    long = inputs.device_program(outputs, short.about, LONG_DEVICE_BLOCK_S)
    return long if _chip_ram_bytes(long) == _chip_ram_bytes(short) else short


def device_program(
    models: Sequence[Model],
    channels: int,
    rate_hz: int,
    measures: bool,
    threshold: float | None = None,
    least_ram: bool = False,
    age_weeks: float | None = None,
) -> Program:
    program = bare_program(models, channels, rate_hz, measures, threshold, least_ram, age_weeks)
    cards = {name: model.card for name, model in named(models).items()}
    return with_directory(program, watches(Image("", program, cards, channels)), channels)


def _address(program: Program, format: str, address: int | None, board: Board | None) -> int:
    if address is None:
        address = (board or board_named(DEFAULT_BOARD)).slots
        if board is None:
            warnings.warn(
                f"the image is placed at {address:#x}, which suits only the emulated {DEFAULT_BOARD}. "
                "For a real board give --board or --address.",
                stacklevel=4,
            )
    alignment = UF2_PAYLOAD_BYTES if format == "uf2" else 4
    if address < 0 or address % alignment != 0:
        raise InputError(f"the address {address:#x} will not do. Give --address as a 32-bit multiple of {alignment}.")
    if address + len(program.image) >= 2**32:
        raise InputError(f"at {address:#x} the image would end beyond 32-bit addresses. Give a lower --address.")
    if board and address not in (board.slots, board.slots + board.slot_size):
        warnings.warn(
            f"{address:#x} is no slot of {board.name}, so our firmware will not find the image there, and may be "
            f"overwritten by it. The first slot is at {board.slots:#x}.",
            stacklevel=4,
        )
    return address


def _family(uf2_family: int, board: Board | None) -> int:
    if not 0 <= uf2_family < 2**32:
        raise InputError("give --uf2-family as a 32-bit number.")
    family = uf2_family or (board.uf2_family if board else 0)
    if not family:
        warnings.warn("most bootloaders ignore a UF2 file without a family ID. Give --uf2-family.", stacklevel=4)
    return family


def _encoded(program: Program, format: str, address: int | None, uf2_family: int, board: Board | None) -> bytes | str:
    if format == "image":
        return program.image
    start = _address(program, format, address, board)
    if format == "hex":
        return as_intel_hex({start: program.image})
    family = _family(uf2_family, board)
    if not bootloader_writes(family, start, start + len(program.image)):
        raise InputError(f"at {start:#x}, that family's bootloader would skip a part of it. Give another --address.")
    return as_uf2({start: program.image}, family)


def _write_c(program: Program, channels: int, out: Path) -> None:
    """A header that somebody wrote by hand is left alone."""
    header = out.with_name(f"{out.stem}_header.h" if out.suffix.lower() == ".h" else f"{out.stem}.h")
    contents = {out: c_array(program), header: c_header(program, channels)}
    if header.is_file() and not header.read_bytes().startswith(HEADER_START.encode()):
        warnings.warn(f"{header} is not from `export`, so it stays, and the image gets no header.", stacklevel=3)
        del contents[header]
    with replacing(*contents) as drafts:
        for draft, content in zip(drafts, contents.values(), strict=True):
            draft.write_text(content, encoding="utf-8")


def _sign(program: Program, out: Path) -> None:
    """Most images never go to a headset, so one that cannot be signed is still written. `flash` tries again."""
    signature_beside(out).unlink(missing_ok=True)
    with suppress(ModuleNotFoundError, OSError):
        write_whole(signature_beside(out), signature_for(program.image, time.time_ns() // 10**6))


@with_plain_arguments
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
    force: bool = False,
    least_ram: bool = False,
    age_weeks: float | str | None = None,
) -> JsonObject:
    """Write a device image, and return what `inspect` says of it.

    It holds the models, and with `measures` (the default when there is no model) the measures that need
    no training. With `board` its cost there is added, and it is refused if it does not fit or, without `force`,
    if the board cannot keep up. HEX and UF2 files are placed at `address`, by default the board's first slot.
    Beside `out` comes an image's signature, or the header of `c`. `threshold` is a seizure model's.
    Without `cleaning`, the models take less RAM and a ward can fool them. With `least_ram` the image keeps to short
    blocks, which cost more cycles; so it does where the board cannot take long ones.
    `age_weeks` is the postmenstrual age for which the rule judges. Under 36 weeks, the device gives no grade.
    """
    loaded = [model for model in map(load, models) if isinstance(model, Model)]
    if measures is None:
        measures = not models
    if len(loaded) < len(models) or not (loaded or measures):
        raise InputError("an image is made from ONNX models, the measures, or both. Give a model or --measures.")
    if format not in FORMATS:
        raise InputError(f"--format {format}: choose one of {', '.join(FORMATS)}.")
    if not 1 <= channels <= MOST_PORTS or given_rate(rate_hz).denominator != 1:
        raise InputError(f"give --channels from 1 to {MOST_PORTS}, and a whole number for --rate.")
    if not cleaning:
        if measures:
            raise InputError("--no-cleaning is for models alone, since the rule is not safe without it. Leave it out.")
        loaded = [uncleaned(model) for model in loaded]
    check_threshold(threshold)
    if threshold is not None and all(model.card.role != roles.SEIZURES for model in loaded):
        raise InputError("--threshold is a seizure model's. Give one, such as builtin:seizures.")
    weeks = weeks_given(age_weeks)
    if is_preterm(weeks) and any(model.card.role in roles.OF_HIE for model in loaded):
        raise InputError(f"{NO_GRADE}. Leave out the model that gives one.")
    target = board_named(board) if board else None
    program = device_program(loaded, channels, int(rate_hz), measures, threshold, least_ram, weeks)
    if target and program.block_s == LONG_DEVICE_BLOCK_S and needs_shorter_blocks(target, program):
        program = device_program(loaded, channels, int(rate_hz), measures, threshold, least_ram=True, age_weeks=weeks)
    result = describe_image(read_image(str(out), program.image))
    if target:
        check_fits(target, program)
        budget = budget_on(target, program)
        check_keeps_up(target, program, budget, force)
        outputs = result.pop("outputs")  # the long list stays last
        result |= {"board": target.name, **asdict(budget), "outputs": outputs}
    if format == "c":
        _write_c(program, channels, Path(out))
    else:
        write_whole(Path(out), _encoded(program, format, address, uf2_family, target))
    if format == "image":
        _sign(program, Path(out))
    return result

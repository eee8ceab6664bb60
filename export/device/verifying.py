"""Proving that a device computes what the host does."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ...errors import InputError
from ...files import PathLike
from ...kernels.graph import Array
from ...kernels.program import read_program
from ...live.link import BAUD, Link
from ...models.image import Image
from ...pipeline.channels import channel_blocks
from ...pipeline.choosing import check_fits, montage_for
from ...pipeline.pipeline import program_inputs
from ...recordings.opening import RecordingLike, open_recording
from ...simulator.subjects import Subject
from .differences import Difference, compare, first_difference, stream
from .emulator import instructions
from .flashing import connected, load_image
from .golden import read_golden

BUILT_IN_S = 90  # at least
BUILT_IN_SPARE_S = 30  # beyond what the slowest model needs for an answer
BUILT_IN_GAP_S = (20, 22)  # its start and end


@dataclass(frozen=True)
class GoldenRun:
    """The golden vectors on a device, up to the first that differs."""

    values_compared: int = 0
    too_large: Sequence[str] = ()  # the names of those that do not fit the device
    failed: str = ""  # the name of the one that differs
    difference: Difference | None = None


def _built_in_signal(image: Image) -> list[Array]:
    """Simulated burst suppression with a gap, long enough for every model to answer."""
    rate_hz = image.rate_hz
    needed_s = [card.least_s + BUILT_IN_SPARE_S for card in image.cards.values()]
    rows = Subject("burst-suppression", rate_hz=rate_hz).signals(int(max([BUILT_IN_S, *needed_s])))
    gap_start_s, gap_end_s = BUILT_IN_GAP_S
    rows[:, gap_start_s * rate_hz : gap_end_s * rate_hz] = np.nan
    *sides, ecg = rows
    channels = []
    for channel in range(image.channels):  # each further pair is the first one, a sample later
        pair, side = divmod(channel, len(sides))
        channels.append(np.roll(sides[side], pair))
    return program_inputs(image.program, [*channels, ecg])


def _recorded_signal(
    image: Image, recording: RecordingLike, channels: str | None, rate_hz: float | None, units: str | None
) -> list[Array]:
    opened = open_recording(recording, rate_hz, units)
    montage = montage_for(opened.name, opened.signals, channels, [image])
    check_fits(image, montage)
    blocks_by_channel = zip(*channel_blocks(opened, montage), strict=True)
    return program_inputs(image.program, [np.concatenate(blocks) for blocks in blocks_by_channel])


def _run_golden_vectors(link: Link, folder: Path) -> GoldenRun:
    paths = sorted(folder.glob("*.golden"))
    device = link.hello()
    if not paths:
        raise InputError(f"{folder}: it holds no golden vectors. Give the repository's tests/golden.")
    values_compared = 0
    too_large = []
    for path in paths:
        golden = read_golden(path)
        program = read_program(golden.image)
        if program.arena_bytes() > device.arena_room or len(golden.image) > device.image_room:
            too_large.append(path.stem)
            continue
        link.flash(golden.image)
        (output,) = program.outputs.values()
        found, _ = stream(link, program, [golden.inputs])
        values_compared += len(golden.native)
        if difference := first_difference(program, {output.node: golden.native}, found):
            return GoldenRun(values_compared, too_large, failed=path.stem, difference=difference)
    return GoldenRun(values_compared, too_large)


def _first_difference_as_json(vectors: GoldenRun, in_image: Difference | None) -> dict[str, Any] | None:
    if vectors.difference:
        return {"vector": vectors.failed, **asdict(vectors.difference)}
    return asdict(in_image) if in_image else None


def verify(
    image: PathLike | Image,
    *,
    port: str | None = None,
    emulate: str | None = None,
    recording: RecordingLike | None = None,
    golden: PathLike | None = None,
    channels: str | None = None,
    rate_hz: float | None = None,
    units: str | None = None,
    baud: int = BAUD,
) -> dict[str, Any]:
    """Stream a recording, or a built-in signal, through the device and compare every output with the host's.

    A device on a `port` is verified with what it holds. With `golden`, each vector of that folder is
    flashed and run first, and the image after them.
    """
    loaded = load_image(image)
    program = loaded.program
    if recording is None:
        signal = _built_in_signal(loaded)
    else:
        signal = _recorded_signal(loaded, recording, channels, rate_hz, units)

    with connected(port, emulate, baud) as link:
        vectors = _run_golden_vectors(link, Path(golden)) if golden else GoldenRun()
        if emulate or golden:
            link.flash(program.image)
        device = link.hello()
        if device.inputs != len(program.inputs):
            raise InputError(f"{port}: the device holds another image, or none. Run `neoedge flash` first.")
        comparison = compare(link, program, signal)

    same_image = device.image_crc == program.crc
    difference = _first_difference_as_json(vectors, comparison.difference)
    cost = comparison.cost
    instructions_per_s = instructions(cost.ticks, device.tick_hz) * loaded.rate_hz / len(signal[0])
    result: dict[str, Any] = {
        "first_difference": difference,
        "identical": same_image and difference is None,
        "values_compared": vectors.values_compared + comparison.values_compared,
    }
    if golden and not vectors.difference:
        result["vectors_too_large"] = vectors.too_large
    return result | {
        "same_image": same_image,
        "ram_bytes": cost.arena_bytes + cost.static_bytes + cost.stack_bytes,
        "arena_bytes": cost.arena_bytes,
        "stack_bytes": cost.stack_bytes,
        "flash_bytes": device.firmware_bytes + device.image_bytes,
        "instructions_per_s": round(instructions_per_s) if emulate else None,  # only an emulator counts them
    }

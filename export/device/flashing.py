"""Putting an image on a device, and proving that the device computes what the host does."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ...analysis import montage_for
from ...errors import InputError
from ...files import PathLike
from ...kernels.builds import fastest
from ...kernels.graph import Array
from ...kernels.program import HEADER, Program, read_program
from ...kernels.run import closing_blocks
from ...live.link import BAUD, Cost, Link, LostOutputError
from ...models.model import Image, load
from ...pipeline.pipeline import channel_blocks, check_fits, image_inputs
from ...recordings.opening import open_recording
from ...simulator.subjects import Subject
from .boards import board_named
from .emulator import emulated, instructions
from .golden import read_golden

BUILT_IN_S = 90
RESTARTS = 3


@contextmanager
def connected(port: str | None, emulate: str | None, baud: int = BAUD) -> Iterator[Link]:
    if (port is None) == (emulate is None):
        raise InputError("give either --port DEVICE or --emulate BOARD.")
    with ExitStack() as stack:
        name = port or stack.enter_context(emulated(board_named(str(emulate))))
        yield stack.enter_context(Link.open(name, baud))


def _image(path: PathLike | Image) -> Image:
    image = load(path)
    if not isinstance(image, Image):
        raise InputError(f"{path}: it is a model, not a device image. Run `neoedge export` on it first.")
    return image


def flash(image: PathLike, *, port: str | None = None, emulate: str | None = None, baud: int = BAUD) -> dict[str, Any]:
    """Write an image to the device's idle slot, and start it once the device has checked it."""
    data = _image(image).program.image
    with connected(port, emulate, baud) as link:
        link.flash(data)
        return {
            "device": port or f"emulated {emulate}",
            "image_bytes": len(data),
            "crc": f"{link.hello().image_crc:08x}",
        }


def stream(
    link: Link, program: Program, blocks: Sequence[Sequence[Array]], tap_all: bool = False
) -> tuple[dict[int, Array], Cost]:
    """Every value that the device gives, by node, and what the first block cost. If values are lost on
    the line, it starts again."""
    for attempt in range(RESTARTS + 1):
        found: dict[int, list[Array]] = defaultdict(list)
        costs = []
        try:
            link.start(tap_all)
            for block in blocks:
                for node, values in link.push(block, program.inputs):
                    found[node].append(values)
                costs.append(link.stats())
            break
        except LostOutputError:
            if attempt == RESTARTS:
                raise
    return {node: np.concatenate(parts) for node, parts in found.items()}, replace(costs[-1], ticks=costs[0].ticks)


def _on_host(program: Program, inputs: Sequence[Array], tap_all: bool) -> Mapping[int, Array]:
    return fastest.Machine(program.image, tap_all).push([np.ascontiguousarray(x, np.float32).ravel() for x in inputs])


def first_difference(program: Program, host: Mapping[int, Array], device: Mapping[int, Array]) -> dict[str, Any] | None:
    """The earliest stage that differs, since all later ones only pass its error on."""
    for node in sorted({*host, *device}):
        ours, theirs = (side.get(node, np.empty(0, np.float32)) for side in (host, device))
        shared = min(len(ours), len(theirs))
        wrong = np.flatnonzero(ours[:shared].view(np.uint32) != theirs[:shared].view(np.uint32))
        if len(wrong) or len(ours) != len(theirs):
            at, (stage, width) = int(wrong[0]) if len(wrong) else shared, program.node(node)
            values = {
                name: repr(float(x[at])) if at < len(x) else None for name, x in (("host", ours), ("device", theirs))
            }
            return {"stage": stage, "node": node, "sample": at // width, "column": at % width, **values}
    return None


def _compare(link: Link, program: Program, signal: Sequence[Array]) -> tuple[int, dict[str, Any] | None, Cost]:
    closing = closing_blocks(program, [len(x) for x in signal])
    inputs = [np.append(x, rest) for x, rest in zip(signal, closing, strict=True)]
    host = _on_host(program, inputs, tap_all=False)
    device, cost = stream(link, program, [signal, closing])
    difference = first_difference(program, host, device)
    if difference and difference["node"] in host:  # again, with every stage heard, up to where it went wrong
        output = next(out for out in program.outputs.values() if out.node == difference["node"])
        until_s = (difference["sample"] + 2) * output.period_s + output.delay_s
        start = [x[: math.ceil(until_s / given.period_s)] for x, given in zip(inputs, program.inputs, strict=True)]
        traced = first_difference(program, _on_host(program, start, True), stream(link, program, [start], True)[0])
        difference = traced or difference
    return sum(map(len, host.values())), difference, cost


def _signal(
    image: Image, recording: Any, channels: str | None, rate_hz: float | None, units: str | None
) -> list[Array]:
    if recording is None:  # long enough for every model to answer
        duration_s = int(max([BUILT_IN_S, *(card.least_s + 30 for card in image.cards.values())]))
        rows = Subject("burst-suppression", rate_hz=image.rate_hz).signals(duration_s)
        rows[:, 20 * image.rate_hz : 22 * image.rate_hz] = np.nan
        return image_inputs(image, [*(np.roll(rows[k % 2], k // 2) for k in range(image.channels)), rows[2]])
    opened = open_recording(recording, rate_hz, units)
    montage = montage_for(opened.name, opened, channels, [image])
    check_fits(image, montage)
    return image_inputs(image, [np.concatenate(parts) for parts in zip(*channel_blocks(opened, montage), strict=True)])


def _golden_vectors(link: Link, folder: Path) -> dict[str, Any]:
    paths, compared, room = sorted(folder.glob("*.golden")), 0, link.hello()
    if not paths:
        raise InputError(f"{folder}: it holds no golden vectors. Give the repository's tests/golden.")
    skipped = []
    for path in paths:
        golden = read_golden(path)
        program = read_program(golden.image)
        if program.arena_bytes() > room.arena_room or len(golden.image) > room.image_room:
            skipped.append(path.stem)
            continue
        link.flash(golden.image)
        (output,) = program.outputs.values()
        compared += len(golden.native)
        if wrong := first_difference(program, {output.node: golden.native}, stream(link, program, [golden.inputs])[0]):
            return {"identical": False, "values_compared": compared, "first_difference": {"vector": path.stem, **wrong}}
    return {"identical": True, "values_compared": compared, "vectors_too_large": skipped}


def verify(
    image: PathLike | Image,
    *,
    port: str | None = None,
    emulate: str | None = None,
    recording: Any = None,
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
    loaded = _image(image)
    program, signal = loaded.program, _signal(loaded, recording, channels, rate_hz, units)
    with connected(port, emulate, baud) as link:
        vectors = _golden_vectors(link, Path(golden)) if golden else {"identical": True, "values_compared": 0}
        if emulate or golden:
            link.flash(program.image)
        device = link.hello()
        if device.inputs != len(program.inputs):
            raise InputError(f"{port}: the device holds another image, or none. Run `neoedge flash` first.")
        compared, difference, cost = _compare(link, program, signal)
    same_image = device.image_crc == HEADER.unpack_from(program.image)[2]
    per_s = instructions(cost.ticks, device.tick_hz) * loaded.rate_hz / len(signal[0])
    return {
        "first_difference": difference,
        **vectors,
        "identical": vectors["identical"] and same_image and difference is None,
        "same_image": same_image,
        "values_compared": vectors["values_compared"] + compared,
        "ram_bytes": cost.arena_bytes + cost.static_bytes + cost.stack_bytes,
        "arena_bytes": cost.arena_bytes,
        "stack_bytes": cost.stack_bytes,
        "flash_bytes": device.firmware_bytes + device.image_bytes,
        "instructions_per_s": round(per_s) if emulate else None,
    }

"""Proving that a device computes what the host does."""

import warnings
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import asdict, dataclass
from pathlib import Path

import numpy as np

from ...arguments import with_plain_arguments
from ...errors import InputError
from ...files import JsonObject, PathLike
from ...kernels.graph import Array
from ...kernels.program import Program, read_program
from ...live.device.link import Link
from ...live.device.ports import BAUD
from ...live.device.protocol import Condition, Device, Sending
from ...models.image import Image
from ...models.loading import load_image
from ...pipeline.channels import channel_blocks
from ...pipeline.choosing import check_fits, montage_for
from ...pipeline.pipeline import program_inputs
from ...recordings.opening import RecordingLike, open_recording
from ...simulator.subjects import Subject
from .boards import Board, board_named, ring_bytes
from .cycles import MODELLED
from .differences import Difference, OnDevice, compare, first_difference, stream
from .emulator import instructions
from .findings import expected_findings, first_different_finding
from .flashing import connected, lend, read_signature
from .golden import read_golden
from .modelled import modelled

COUNTED = "counted by the board's clock"
BUILT_IN_S = 90  # at least
BUILT_IN_SPARE_S = 30  # beyond what the slowest model needs for an answer
VENTILATED_S = 20  # at the end
VENTILATOR_HZ = 11
VENTILATOR_UV = 40
BUILT_IN_GAP_S = (20, 22)  # its start and end


@dataclass(frozen=True)
class GoldenRun:
    """The golden vectors on a device, up to the first that differs."""

    values_compared: int = 0
    too_large: Sequence[str] = ()  # the names of those that do not fit the device
    failed: str = ""  # the name of the one that differs
    difference: Difference | None = None


def ventilator_uv(times_s: Array) -> Array:
    """A rhythm that the cleaning takes off, which is its costliest work."""
    return VENTILATOR_UV * np.sin(2 * np.pi * VENTILATOR_HZ * times_s)


def _built_in_signal(image: Image) -> list[Array]:
    """Simulated burst suppression with a gap and a ventilator, long enough for every model to answer."""
    rate_hz = image.rate_hz
    needed_s = [card.least_s for card in image.cards.values()]
    needed_s += [float(output.delay_s) for key, output in image.outputs.items() if key.model]
    duration_s = int(max(BUILT_IN_S, max(needed_s, default=0) + BUILT_IN_SPARE_S))
    rows = Subject("burst-suppression", rate_hz=rate_hz).signals(duration_s)
    gap_start_s, gap_end_s = BUILT_IN_GAP_S
    rows[:, gap_start_s * rate_hz : gap_end_s * rate_hz] = np.nan
    times_s = np.arange(rows.shape[1]) / rate_hz
    is_ventilated = times_s > times_s[-1] - VENTILATED_S
    rows[:-1] += is_ventilated * ventilator_uv(times_s)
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
        lend(link, golden.image)
        (output,) = program.outputs.values()
        found, _ = stream(link, program, [golden.inputs])
        values_compared += len(golden.native)
        if difference := first_difference(program, {output.node: golden.native}, found):
            return GoldenRun(values_compared, too_large, failed=path.stem, difference=difference)
    return GoldenRun(values_compared, too_large)


def _first_difference_as_json(vectors: GoldenRun, in_image: Difference | None) -> JsonObject | None:
    if vectors.difference:
        return {"vector": vectors.failed, **asdict(vectors.difference)}
    return asdict(in_image) if in_image else None


@contextmanager
def _borrowed(link: Link) -> Iterator[None]:
    """A device that starts by itself goes back to its amplifier afterwards, without waiting a minute for more."""
    try:
        yield
    finally:
        with suppress(InputError):  # it has no image, or no amplifier
            if link.health().condition & Condition.STARTS_BY_ITSELF:
                link.listen(Sending.FINDINGS)
                link.set_clock()


def _modelled_cycles(board: Board, program: Program, signal: Sequence[Array], duration_s: float) -> JsonObject:
    try:
        spent = modelled(board, program, signal)
    except ModuleNotFoundError:  # the bits and the instructions are worth having without
        warnings.warn("modelled cycles need Unicorn. Run: pip install 'neoedge[device]'", stacklevel=2)
        return {}
    return {
        "cycles_are": MODELLED,
        "cycles_per_s": round(spent.total.cycles / duration_s),
        "most_cycles_per_s": round(spent.total.most_cycles / duration_s),
        "worst_call_cycles": spent.worst_call.cycles,
        "most_worst_call_cycles": spent.worst_call.most_cycles,
        "cycles_per_s_by_stage": {name: round(own.cycles / duration_s) for name, own in spent.by_stage.items()},
    }


def _time_taken(device: Device, found: OnDevice, duration_s: float, emulator: str) -> JsonObject:
    """Only an emulator counts instructions, and only a board's clock gives times. A device may have no clock."""
    tick_hz, worst_ticks = device.tick_hz, found.worst_call_ticks
    ticks_per_s = found.cost.ticks / duration_s
    has_count, has_time = tick_hz and emulator, tick_hz and not emulator
    cycles_in_tick = device.core_hz / tick_hz if has_time else 0
    return {
        "instructions_per_s": round(instructions(ticks_per_s, tick_hz, emulator)) if has_count else None,
        "worst_call_instructions": round(instructions(worst_ticks, tick_hz, emulator))
        if has_count and worst_ticks
        else None,
        "ticks_per_s": round(ticks_per_s) if has_time else None,
        "worst_call_ticks": worst_ticks if has_time else None,
        "busy_percent": round(100 * ticks_per_s / tick_hz, 3) if has_time else None,
        "worst_call_ms": round(1000 * worst_ticks / tick_hz, 3) if has_time and worst_ticks else None,
        "cycles_are": COUNTED if cycles_in_tick else None,
        "cycles_per_s": round(ticks_per_s * cycles_in_tick) or None,
        "worst_call_cycles": round((worst_ticks or 0) * cycles_in_tick) or None,
    }


@with_plain_arguments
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
    signature: PathLike | None = None,
) -> JsonObject:
    """Stream a recording, or a built-in signal, through the device. Compare its bits and findings with the host's.

    A device on a `port` is verified with what it holds. With `golden`, each vector of that folder is
    flashed and run first, and the image after them, with its `signature` if the device wants one. A headset
    then goes back to the image that it had.
    """
    loaded = load_image(image)
    program = loaded.program
    if recording is None:
        signal = _built_in_signal(loaded)
    else:
        signal = _recorded_signal(loaded, recording, channels, rate_hz, units)

    signed = read_signature(signature)
    sample_count = len(signal[0])
    duration_s = sample_count / loaded.rate_hz

    with connected(port, emulate, baud) as link, _borrowed(link), ThreadPoolExecutor(1) as beside:
        board = board_named(emulate) if emulate else None
        cycles = beside.submit(_modelled_cycles, board, program, signal, duration_s) if board else None
        vectors = _run_golden_vectors(link, Path(golden)) if golden else GoldenRun()
        if emulate or golden:
            lend(link, program.image, signed)
        device = link.hello()
        if device.inputs != len(program.inputs):
            raise InputError(f"{port}: the device holds another image, or none. Run `neoedge flash` first.")
        comparison = compare(link, program, signal)
        health = link.health()

    same_image = device.image_crc == program.crc
    difference = _first_difference_as_json(vectors, comparison.difference)
    found = comparison.on_device
    expected = [] if found.findings is None else expected_findings(loaded, comparison.on_host, sample_count)
    different_finding = first_different_finding(expected, found.findings or [])
    result: JsonObject = {
        "first_difference": difference,
        "first_different_finding": different_finding,
        "identical": same_image and difference is None and different_finding is None,
        "values_compared": vectors.values_compared + comparison.values_compared,
        "findings_compared": None if found.findings is None else len(expected),
    }
    if golden and not vectors.difference:
        result["vectors_too_large"] = vectors.too_large
    cost = found.cost
    of_ring = ring_bytes(health.ring_samples, device.inputs) if health.ring_samples else 0
    return result | {
        "same_image": same_image,
        "ram_bytes": cost.arena_bytes + of_ring + cost.static_bytes + cost.stack_bytes,
        "arena_bytes": cost.arena_bytes,
        "stack_bytes": cost.stack_bytes,
        "flash_bytes": device.firmware_bytes + device.image_bytes,
        **_time_taken(device, found, duration_s, board.emulator if board else ""),
        **(cycles.result() if cycles else {}),
    }

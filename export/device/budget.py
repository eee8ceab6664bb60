"""What an image will cost on a board, and whether the board can afford it."""

import math
import warnings
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...errors import InputError
from ...kernels.graph import Array
from ...kernels.program import Program
from ...live.device.protocol import PACKET_OVERHEAD_BYTES, WORD_BYTES
from .boards import Board
from .cycles import MODELLED, Pipelining
from .workload import Priced, Workload

SAFE_CORE_SHARE = 0.625  # which leaves room for wait states, interrupts and costlier signals
BITS_PER_BYTE = 10  # with the start and the stop bit
RING_MARGIN = 2


@dataclass(frozen=True)
class Budget:
    """Predicted. The names are those of `export --json`."""

    ram_bytes: int
    instructions_per_s: int
    worst_call_instructions: int
    cycles_are: str
    cycles_per_s: int  # with the best pipelining. An image is refused if even these are too many
    most_cycles_per_s: int  # with the worst
    worst_call_cycles: int
    most_worst_call_cycles: int
    cycles_per_s_by_stage: dict[str, int]
    serial_bytes_per_s: int  # of every sample and every frame, which is the most that a host can ask for
    ring_samples: int | None  # None if the samples would pile up without end


def _packet_bytes(board: Board, values: Array) -> Array:
    return WORD_BYTES * values + PACKET_OVERHEAD_BYTES * np.ceil(values / board.payload_words)


def _block_bytes(board: Board, program: Program, workload: Workload) -> Array:
    """On the serial line, for each block."""
    inputs = len(program.inputs)
    samples_in_packet = max(1, board.payload_words // inputs)
    total = workload.block * (WORD_BYTES * inputs + PACKET_OVERHEAD_BYTES / samples_in_packet)
    widths = {output.node: output.width for output in program.outputs.values()}
    return total + np.sum(
        [_packet_bytes(board, width * workload.sweeps.frames[node]) for node, width in widths.items()], axis=0
    )


def _ring_samples(busy_s: Array, workload: Workload) -> int:
    """As if no sample were taken until the work before it is done, and its results are sent."""
    block_s = workload.block / workload.rate_hz
    behind_s = longest_s = 0.0
    for own_s in busy_s.tolist():
        behind_s = max(0.0, behind_s - block_s) + own_s
        longest_s = max(longest_s, behind_s)
    return RING_MARGIN * math.ceil(longest_s * workload.rate_hz)


def _line_share(bytes_per_s: float, board: Board) -> float:
    return BITS_PER_BYTE * bytes_per_s / board.baud


def ram_bytes(board: Board, program: Program) -> int:
    return program.arena_bytes() + board.other_ram_bytes(len(program.inputs))


def budget_on(board: Board, program: Program) -> Budget:
    workload = Workload(program)
    block_bytes = _block_bytes(board, program, workload)
    bytes_per_s = round(block_bytes[len(block_bytes) // 2 :].mean() * workload.rate_hz / workload.block)
    instructions, cycles, most_cycles = (Priced(workload, board.core, ends) for ends in (None, *Pipelining))
    keeps_up = cycles.per_s / board.core_hz + _line_share(bytes_per_s, board) < 1
    busy_s = cycles.of_blocks / board.core_hz + _line_share(1, board) * block_bytes
    return Budget(
        ram_bytes=ram_bytes(board, program),
        instructions_per_s=instructions.per_s,
        worst_call_instructions=instructions.worst_call,
        cycles_are=MODELLED,
        cycles_per_s=cycles.per_s,
        most_cycles_per_s=most_cycles.per_s,
        worst_call_cycles=cycles.worst_call,
        most_worst_call_cycles=most_cycles.worst_call,
        cycles_per_s_by_stage=cycles.per_s_by_stage,
        serial_bytes_per_s=bytes_per_s,
        ring_samples=_ring_samples(busy_s, workload) if keeps_up else None,
    )


def needs_shorter_blocks(board: Board, program: Program) -> bool:
    """Whether its RAM or its ring is too small for this program."""
    if ram_bytes(board, program) > board.ram_size:
        return True
    return 0 < board.ring_samples < (budget_on(board, program).ring_samples or 0)


def check_fits(board: Board, program: Program) -> None:
    for memory, needed, room in (
        ("RAM", ram_bytes(board, program), board.ram_size),
        ("flash", len(program.image), board.image_room),
    ):
        if needed > room:
            raise InputError(
                f"the image needs {needed} bytes of {memory}; {board.name} has {room}. Use fewer channels or models."
            )


def amplifier_objections(board: Board, program: Program) -> Iterator[str]:
    rate_hz, inputs = round(1 / program.inputs[0].period_s), len(program.inputs)
    if board.amplifier_hz not in (0, rate_hz):
        yield f"{board.name} samples at {board.amplifier_hz} Hz, not {rate_hz}. Give --rate {board.amplifier_hz}"
    if 0 < board.amplifier_channels < inputs:
        yield f"{board.name} has {board.amplifier_channels} inputs, not {inputs}. Use fewer channels"


def _objections(board: Board, program: Program, budget: Budget) -> Iterator[str]:
    core_share = budget.cycles_per_s / board.core_hz
    line_share = _line_share(budget.serial_bytes_per_s, board)
    yield from amplifier_objections(board, program)
    if core_share >= 1:
        yield (
            f"the image needs {budget.cycles_per_s:,} to {budget.most_cycles_per_s:,} modelled cycles a second, and "
            f"the {board.core_hz / 1e6:g} MHz core of {board.name} cannot keep up. Use fewer channels or models"
        )
    elif line_share >= 1:
        yield (
            f"the image sends about {budget.serial_bytes_per_s:,} bytes a second, and the serial line of {board.name} "
            f"cannot keep up at {board.baud} baud. Use fewer channels, a lower rate or a faster line"
        )
    elif budget.ring_samples is None:
        yield (
            f"{board.name} cannot keep up: by the model, computing would take {core_share:.0%} of its time, and the "
            f"serial line {line_share:.0%} more. Use fewer channels or models, or a faster line"
        )
    elif 0 < board.ring_samples < budget.ring_samples:
        yield (
            f"the image needs a ring of {budget.ring_samples} samples, and {board.name} has {board.ring_samples}. "
            "Raise ring_samples in the board's file"
        )


def check_keeps_up(board: Board, program: Program, budget: Budget, force: bool) -> None:
    """With `force`, what would be refused is a warning."""
    objections = list(_objections(board, program, budget))
    if objections and not force:
        raise InputError(f"{objections[0]}, or give --force.")
    if not objections and budget.most_cycles_per_s > SAFE_CORE_SHARE * board.core_hz:
        least, most = (cycles / board.core_hz for cycles in (budget.cycles_per_s, budget.most_cycles_per_s))
        line_share = _line_share(budget.serial_bytes_per_s, board)
        risk = ", so it may lose samples" if most + line_share >= 1 else ""
        objections = [
            f"the image takes most of the core of {board.name}: {least:.0%} to {most:.0%} by the model, and the serial "
            f"line up to {line_share:.0%} more{risk}. Measure it on the board, with `verify --port`"
        ]
    for objection in objections:
        warnings.warn(f"{objection}.", stacklevel=3)

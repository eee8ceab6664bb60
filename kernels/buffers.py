"""How many frames each stream's buffer must hold."""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction

import numpy as np

from .graph import Array, Port, Stream

DEVICE_BLOCK_S = Fraction(1, 8)  # for the least RAM
LONG_DEVICE_BLOCK_S = Fraction(1, 2)  # for fewer cycles
MOST_COUNTED_BLOCKS = 200_000
MOST_BLOCK_FRAMES = 0x20000  # half of what the loader lets a buffer hold; only very high rates reach it

Capacities = dict[bytes, int]  # by the stream's key


def _most_held(stream: Stream, port: Port) -> int:
    """All but a frame of a window, and at worst what piles up while a slower input catches up."""
    if len(stream.ports) == 1:
        return port.window - 1
    early_s = max(each.ready_s for each in stream.ports) - port.ready_s + port.source.jitter_s
    return port.window - 1 + math.ceil(early_s / port.source.period_s)


def _frames_in_block(stream: Stream, block_s: Fraction, least_windows: int = 1) -> int:
    windows = max(math.ceil(block_s / stream.hop_s), least_windows)
    return stream.gives * min(windows, math.ceil(MOST_BLOCK_FRAMES / stream.gives))


def ample(streams: Sequence[Stream], block_s: Fraction, least_windows: int = 1) -> Capacities:
    """What its readers may hold at worst, and a block."""
    held = {stream.key: 0 for stream in streams}
    for stream in streams:
        for port in stream.ports:
            held[port.source.key] = max(held[port.source.key], _most_held(stream, port))
    return {stream.key: held[stream.key] + _frames_in_block(stream, block_s, least_windows) for stream in streams}


def block_samples(streams: Sequence[Stream], block_s: Fraction) -> int:
    return _frames_in_block(streams[0], block_s)


def blocks_until_all_repeats(streams: Sequence[Stream], block: int) -> int:
    input_period_s = streams[0].period_s
    cycles_s = [stream.hop_s * stream.every for stream in streams]
    pattern = math.lcm(block, *((cycle_s / input_period_s).numerator for cycle_s in cycles_s))
    start_up_s = max(stream.delay_s for stream in streams) + max(cycles_s)
    return (math.ceil(start_up_s / input_period_s) + pattern) // block + 2


def counted(streams: Sequence[Stream], block: int, block_count: int) -> Iterator[tuple[Stream, Array, Array]]:
    """Each stream, with the windows that it has read and the frames that it has written after 0, 1, 2… blocks."""
    written: dict[bytes, Array] = {}
    for stream in streams:
        ready = [(written[port.source.key] + port.lead - port.window) // port.hop + 1 for port in stream.ports]
        windows = np.maximum(0, np.min(ready, axis=0)) if ready else block * np.arange(block_count)
        written[stream.key] = stream.gives * (np.maximum(0, windows - stream.waits) // stream.every)
        yield stream, windows, written[stream.key]


def _counted_need(port: Port, windows: Array, written: Array) -> int:
    """From the windows that the port has read after each block, and the frames that its source has written."""
    first_unread = windows[:-1] * port.hop - port.lead  # as the block began
    held = int(np.max(written[1:] - first_unread))
    # A stage that gives a frame only now and then still asks for room with every window.
    spare = port.source.gives if port.source.every > 1 or port.source.waits else 0
    return max(held + spare, port.window - 1 + port.source.gives)  # the loader asks for the latter


def tight(streams: Sequence[Stream], block_s: Fraction) -> Capacities:
    """Like `ample`, but no more than a count of frames, block by block, shows to be needed. RAM is what a device has
    least of. Input that comes in other pieces needs no more, since a stage that is short of room waits.

    Where frames come in bunches, the count is above `ample`. Only the shortest blocks then take the lesser, and make
    the stage wait; longer ones are there to save cycles."""
    block = block_samples(streams, block_s)
    block_count = blocks_until_all_repeats(streams, block)
    if block_count > MOST_COUNTED_BLOCKS:
        return ample(streams, block_s)
    capacities = {stream.key: _frames_in_block(stream, block_s) for stream in streams}
    written: dict[bytes, Array] = {}
    for stream, windows, frames in counted(streams, block, block_count):
        written[stream.key] = frames
        if block_s > DEVICE_BLOCK_S and stream.width == 1:  # a few words more, so that it runs once in a block
            capacities[stream.key] = max(capacities[stream.key], stream.gives * int(np.diff(windows).max()))
        for port in stream.ports:
            at_worst = _most_held(stream, port) + _frames_in_block(port.source, block_s)
            needed = _counted_need(port, windows, written[port.source.key])
            if block_s <= DEVICE_BLOCK_S:
                needed = min(needed, at_worst)
            capacities[port.source.key] = max(capacities[port.source.key], needed)
    return capacities

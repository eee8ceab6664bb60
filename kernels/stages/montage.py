from collections.abc import Sequence
from dataclasses import astuple, dataclass

from ..graph import Port, Stream, stage

CELL_S = 0.25  # electrodes are checked a cell at a time


@dataclass(frozen=True)
class Electrode:
    """Its weight in a channel, and its converter's limits. In the order of the kernel's table."""

    weight: float
    low_uv: float = -1e9
    high_uv: float = 1e9
    may_lie_still: bool = False  # the recording's own reference does


@stage(1)
def montage(signals: Sequence[Stream], electrodes: Sequence[Electrode]) -> Stream:
    """A weighted sum of electrodes, missing in and around the cells where one is constant or clipped."""
    cell = signals[0].frames(CELL_S)
    table = [astuple(electrode) for electrode in electrodes]
    ports = [Port(signal, window=2 * cell, hop=cell) for signal in signals]
    return Stream("montage", ports, table=table, settings={"electrodes": electrodes}, gives=cell)

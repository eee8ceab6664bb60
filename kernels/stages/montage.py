from collections.abc import Sequence
from dataclasses import astuple, dataclass

from ..graph import Port, Stream, stage


@dataclass(frozen=True)
class Electrode:
    weight: float
    low_uv: float = -1e9
    high_uv: float = 1e9
    may_lie_still: bool = False  # the recording's own reference does


@stage(1)
def montage(signals: Sequence[Stream], electrodes: Sequence[Electrode]) -> Stream:
    cell = signals[0].frames(0.25)
    table = [astuple(electrode) for electrode in electrodes]
    ports = [Port(signal, 2 * cell, cell) for signal in signals]
    return Stream("montage", ports, table=table, settings={"electrodes": electrodes}, gives=cell)

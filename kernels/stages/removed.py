from ..graph import Port, Stream, stage
from .faults import cells_in_second

REMOVED_COLUMNS = ("rms_uv", "filled")


@stage(52)
def removed(before: Stream, after: Stream) -> Stream:
    """For each second, the RMS of what a cleaning stage took off, and how many missing samples it filled."""
    cells = cells_in_second(before)
    cell = before.frames(1) // cells
    ports = [Port(before, window=cell, hop=cell), Port(after, window=cell, hop=cell)]
    return Stream("removed", ports, len(REMOVED_COLUMNS), options=[cells], settings={"cells": cells}, every=cells)

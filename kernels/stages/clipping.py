from ..graph import Stream, centred, stage
from .faults import cells_in_second

FEWEST_EQUAL_SAMPLES = 4
BESIDE = 2  # a corner is looked for over so many samples on either side


@stage(49)
def clipping(raw: Stream, plateau_s: float = 0.02, corner_uv: float = 5.0) -> Stream:
    """`Fault.CLIPPED` for each second in which the signal is cut off flat for `plateau_s`, else `Fault.USABLE`."""
    cells = cells_in_second(raw)
    cell = raw.frames(1) // cells
    plateau = max(FEWEST_EQUAL_SAMPLES, raw.frames(plateau_s))
    return Stream(
        "clipping",
        [centred(raw, cell + plateau - 1 + 2 * BESIDE, cell)],
        options=[cells, plateau],
        table=[corner_uv],
        settings={"cells": cells, "plateau": plateau, "corner_uv": corner_uv},
        every=cells,
    )

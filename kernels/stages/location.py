from collections.abc import Sequence
from enum import IntEnum

from ..graph import Port, Stream, stage

# The columns of a frame.
LENGTH = 0
SIDE = 1
FIRST_STRENGTH = 2


class Side(IntEnum):
    NOT_KNOWN = 0
    LEFT = 1
    RIGHT = 2
    BOTH = 3
    MIDLINE = 4


SIDES_OF_CHANNELS = {"left": Side.LEFT, "right": Side.RIGHT, "middle": Side.MIDLINE}


@stage(62)
def location(
    events: Stream, probabilities: Stream | None, sides: Sequence[str], threshold: float, first_s: float
) -> Stream:
    """The frames of `runs`, then a seizure's `Side`, then each channel's strength in log odds, or NaN if not involved.

    A seizure's first frame is judged on its `first_s`, and its last on all of it. Other frames have no side and no
    strengths. `probabilities` has a column for each of `sides`. Without it there are no strengths, and no side."""
    ports = [Port(events)]
    codes = []
    if probabilities is not None:
        ports.append(Port(probabilities, window=probabilities.frames(first_s)))
        codes = [SIDES_OF_CHANNELS.get(side, Side.NOT_KNOWN) for side in sides]
    return Stream(
        "location",
        ports,
        width=FIRST_STRENGTH + len(codes),
        table=[threshold, *codes],
        settings={"sides": codes, "threshold": threshold},
    )

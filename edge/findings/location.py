"""Where a seizure is, in words. `analyze` and `monitor` share it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..kernels.graph import Array
from ..kernels.stages.location import FIRST_STRENGTH, SIDE, Side

SIDE_WORDS = {Side.LEFT: "left", Side.RIGHT: "right", Side.BOTH: "both", Side.MIDLINE: "midline"}


class Location(NamedTuple):
    channels: list[str]  # the clearest first
    side: str | None  # None where the channels' names do not say


def location_in(frame: Array, labels: Sequence[str]) -> Location:
    """From a seizure's first or last frame of the `location` stage. Where that names no channel, any may show it."""
    strengths = frame[FIRST_STRENGTH:]
    ranked = np.argsort(-strengths, kind="stable").tolist()
    involved = [labels[channel] for channel in ranked if not np.isnan(strengths[channel])]
    return Location(involved or list(labels), SIDE_WORDS.get(Side(int(frame[SIDE]))))

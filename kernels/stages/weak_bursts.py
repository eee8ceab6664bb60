from dataclasses import astuple, dataclass

from ..graph import Stream, centred, stage

SLOT_S = 2
REACH_S = 2  # the highest energy is sought so far to either side


@dataclass(frozen=True)
class Contrast:
    """In the order of the kernel's table, which says what each means."""

    ratio: float = 3.5
    least: float = 0.45
    edge_share: float = 0.45
    peak_share: float = 0.3
    peak_decay: float = 0.5 ** (SLOT_S / 60)


@stage(55)
def weak_bursts(energy: Stream) -> Stream:
    """1 where the mean absolute NLEO stands out from its last minute's lower quartile, else 0."""
    slot_frames, contrast = energy.frames(SLOT_S), Contrast()
    return Stream(
        "weak_bursts",
        [centred(energy, 2 * energy.frames(REACH_S) + 1)],
        options=[slot_frames],
        table=astuple(contrast),
        settings={"slot_frames": slot_frames, "contrast": contrast},
    )

from collections.abc import Sequence

from ..graph import Port, Stream, stage


@stage(31)
def cleaner(channels: Sequence[Stream], recent_powers: Sequence[Stream]) -> Stream:
    """The frames of whichever channel looks least like artefact, going by each one's `powers`."""
    if len(channels) == 1:
        return channels[0]
    frames = channels[0].frames(recent_powers[0].period_s)
    ports = [Port(channel, window=frames, hop=frames) for channel in channels]
    ports += [Port(powers) for powers in recent_powers]
    return Stream("cleaner", ports, width=channels[0].width, gives=frames)

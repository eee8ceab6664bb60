from collections.abc import Sequence

from ..graph import Port, Stream, stage


@stage(31)
def cleaner(channels: Sequence[Stream], recent_powers: Sequence[Stream]) -> Stream:
    if len(channels) == 1:
        return channels[0]
    frames = channels[0].frames(recent_powers[0].period_s)
    ports = [Port(channel, frames, frames) for channel in channels] + [Port(each) for each in recent_powers]
    return Stream("cleaner", ports, channels[0].width, gives=frames)

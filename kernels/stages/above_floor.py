from ..graph import Port, Stream, stage

SLOT_S = 1  # the past is kept as the least value of each slot


@stage(17)
def above_floor(x: Stream, bound: float, memory_s: int = 60) -> Stream:
    """`x` less its least value in the last `memory_s`, but by no more than `bound`."""
    slots, slot_frames = memory_s // SLOT_S, x.frames(SLOT_S)
    settings = {"bound": bound, "slots": slots, "slot_frames": slot_frames}
    return Stream("above_floor", [Port(x)], options=[slots, slot_frames], table=[bound], settings=settings)

from ..graph import Port, Stream, stage


@stage(17)
def above_floor(x: Stream, bound: float, memory_s: int = 60) -> Stream:
    settings = {"bound": bound, "slots": memory_s, "slot_steps": x.frames(1)}
    return Stream("above_floor", [Port(x)], 1, [memory_s, x.frames(1)], [bound], settings)

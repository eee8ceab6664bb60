"""Stages that make decisions."""

from ..graph import Port, Stream, stage


@stage(17)
def above_floor(x: Stream, bound: float, memory_s: int = 60) -> Stream:
    settings = {"bound": bound, "slots": memory_s, "slot_steps": x.frames(1)}
    return Stream("above_floor", [Port(x)], 1, [memory_s, x.frames(1)], [bound], settings)


@stage(18)
def threshold(x: Stream, level: float, inverted: bool = False) -> Stream:
    return Stream("threshold", [Port(x)], x.width, [inverted], [level], {"level": level, "inverted": inverted})


@stage(19)
def lasting(x: Stream, least_s: float = 1.0) -> Stream:
    return Stream("lasting", [Port(x, x.frames(least_s))])


@stage(20)
def winner(x: Stream, one_hot: bool = False) -> Stream:
    return Stream("winner", [Port(x)], x.width if one_hot else 1, settings={"one_hot": one_hot})


@stage(21)
def above_background(x: Stream, level: float, memory_s: float = 600.0) -> Stream:
    rate = float(x.period_s) / memory_s
    return Stream("above_background", [Port(x)], table=[level, rate], settings={"level": level, "rate": rate})

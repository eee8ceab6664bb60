from ..graph import Port, Stream, stage


@stage(21)
def above_background(x: Stream, level: float, memory_s: float = 600.0) -> Stream:
    rate = float(x.period_s) / memory_s
    return Stream("above_background", [Port(x)], table=[level, rate], settings={"level": level, "rate": rate})

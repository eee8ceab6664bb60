from ..graph import Port, Stream, stage


@stage(21)
def above_background(x: Stream, level: float, memory_s: float = 600.0) -> Stream:
    """A probability less its running mean over about `memory_s`. Frames more than `level` above it do not move it."""
    rate = float(x.period_s) / memory_s
    return Stream("above_background", [Port(x)], table=[level, rate], settings={"level": level, "rate": rate})

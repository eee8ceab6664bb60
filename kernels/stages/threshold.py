from ..graph import Port, Stream, stage


@stage(18)
def threshold(x: Stream, level: float, inverted: bool = False) -> Stream:
    return Stream("threshold", [Port(x)], x.width, [inverted], [level], {"level": level, "inverted": inverted})

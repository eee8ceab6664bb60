from ..graph import Port, Stream, stage


@stage(18)
def threshold(x: Stream, level: float, inverted: bool = False) -> Stream:
    """1 where a value is above `level` and 0 where it is not, or if `inverted` the other way round."""
    settings = {"level": level, "inverted": inverted}
    return Stream("threshold", [Port(x)], width=x.width, options=[inverted], table=[level], settings=settings)

import math

from ..graph import Port, Stream, stage


@stage(37)
def couple(x: Stream) -> Stream:
    classes = (1 + math.isqrt(1 + 8 * x.width)) // 2
    return Stream("couple", [Port(x)], classes, settings={"classes": classes})

import math

from ..graph import Port, Stream, stage


@stage(37)
def couple(x: Stream) -> Stream:
    """Class probabilities from the log odds of each pair of classes: 0 over 1, 0 over 2, … 1 over 2, …"""
    classes = (1 + math.isqrt(1 + 8 * x.width)) // 2  # k classes have k·(k − 1) / 2 pairs
    return Stream("couple", [Port(x)], width=classes, settings={"classes": classes})

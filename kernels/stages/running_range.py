from ..graph import Port, Stream, stage

BLOCKS = 21


@stage(29)
def running_range(x: Stream, least_range: float = 0.75, block: int = 69) -> Stream:
    """Each column with its recent low and high mapped to 0 and 1, as if they were at least `least_range` apart.

    They are the medians of the extremes of the last 21 blocks of `block` frames. For 69 frames those
    are the 1st and 99th percentiles."""
    settings = {"least_range": least_range, "block": block}
    return Stream("running_range", [Port(x)], width=x.width, options=[block], table=[least_range], settings=settings)

from ..graph import Port, Stream, stage


@stage(19)
def lasting(x: Stream, least_s: float = 1.0) -> Stream:
    """Decisions without the runs of 1 that are shorter than `least_s`."""
    return Stream("lasting", [Port(x, window=x.frames(least_s))])

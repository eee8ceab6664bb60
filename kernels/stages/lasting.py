from ..graph import Port, Stream, stage


@stage(19)
def lasting(x: Stream, least_s: float = 1.0) -> Stream:
    return Stream("lasting", [Port(x, x.frames(least_s))])

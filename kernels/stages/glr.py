from ..graph import Port, Stream, stage


@stage(11)
def glr(x: Stream, threshold: float = 30.0) -> Stream:
    return Stream("glr", [Port(x, 12)], 3, table=[threshold], settings={"threshold": threshold})

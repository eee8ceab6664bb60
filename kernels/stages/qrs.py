from ..graph import Stream, centred, stage


@stage(45)
def qrs(x: Stream) -> Stream:
    return Stream("qrs", [centred(x, 134, 32)], 2)

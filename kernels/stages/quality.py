from ..graph import Stream, centred, stage


@stage(5)
def quality(x: Stream) -> Stream:
    return Stream("quality", [centred(x, 7)])

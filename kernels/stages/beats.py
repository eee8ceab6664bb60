from ..graph import Port, Stream, stage


@stage(46)
def beats(x: Stream) -> Stream:
    return Stream("beats", [Port(x, 16)], 3)

from ..graph import Port, Stream, stage


@stage(30)
def powers(x: Stream, window_s: float = 1) -> Stream:
    return Stream("powers", [Port(x, x.frames(window_s), x.frames(window_s))], 5)

from ..graph import Stream, centred, stage


@stage(15)
def statistics(x: Stream, window_s: float, hop_s: float, sd: bool = False) -> Stream:
    window = x.frames(window_s)
    settings = {"sd": sd, "least": window // 2 + 1}
    return Stream("statistics", [centred(x, window, x.frames(hop_s))], 4 * x.width, [sd, window // 2 + 1], (), settings)

from ..graph import Stream, centred_s, stage


@stage(7)
def variance(x: Stream, window_s: float, hop_s: float) -> Stream:
    """The variance of each window, with the divisor N − 1."""
    return Stream("variance", [centred_s(x, window_s, hop_s)])

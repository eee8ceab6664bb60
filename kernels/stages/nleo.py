from ..graph import Stream, centred_s, stage


@stage(8)
def nleo(x: Stream, window_s: float, hop_s: float, absolute: bool = False) -> Stream:
    """Non-linear energy: each window's mean of x[k]·x[k−3] − x[k−1]·x[k−2], or of its absolute value."""
    return Stream("nleo", [centred_s(x, window_s, hop_s)], options=[absolute], settings={"absolute": absolute})

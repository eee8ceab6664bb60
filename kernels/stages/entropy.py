from ..graph import Stream, centred_s, stage


@stage(9)
def entropy(x: Stream, window_s: float, hop_s: float, bins: int = 16) -> Stream:
    """Shannon entropy, in nats, of each window's histogram from its minimum to its maximum."""
    return Stream("entropy", [centred_s(x, window_s, hop_s)], options=[bins], settings={"bins": bins})

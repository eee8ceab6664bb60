from ..graph import Stream, centred_s, stage

MOMENTS = ("mean", "spread", "skewness", "kurtosis")


@stage(15)
def statistics(x: Stream, window_s: float, hop_s: float, sd: bool = False) -> Stream:
    """All columns' means over each window, then their variances (or SDs), skewnesses and kurtoses.

    NaN unless more than half of a column's values are there."""
    port = centred_s(x, window_s, hop_s)
    least = port.window // 2 + 1
    return Stream(
        "statistics", [port], width=len(MOMENTS) * x.width, options=[sd, least], settings={"sd": sd, "least": least}
    )
